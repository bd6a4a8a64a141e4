// The differences from what is deployed that would cost a live name its alias or its records, or stop the deploy.
import { registrableDomain } from '../../rules/domain-names';
import type { Examination } from './examination';
import { asCutoverNames, listNames, type Survey } from './names';
import { isHeldElsewhere, pointsHere, type Standing } from './standing';

interface Harm {
  readonly message: string;
  readonly fix: string;
}

const DELETES_RECORDS = 'The deploy would stop, or delete them.';

/** Whether the deployed stack deletes a name's records once it no longer makes them. */
function hasOwnRecords(standing: Standing, { deployed }: Survey): boolean {
  // Without the template, records that point here before `dns` are the only sign.
  if (!deployed) return pointsHere(standing) && standing.stage !== 'dns';
  const keeper = deployed.keepers.get(standing.name);
  return keeper === 'stack' || keeper === 'role';
}

function narrowCutover(survey: Survey): string {
  const moving = survey.standings.filter((one) => one.stage && !hasOwnRecords(one, survey));
  if (!moving.length) return 'Remove cutover and cutoverNames: no name is left to move in.';
  return `Set cutoverNames to ${asCutoverNames(moving)}, so that the other names stay as they are.`;
}

/** At `certificate`, the template leaves out an alias that the distribution has. */
function strippedAlias({ name, holder }: Standing, { deployed, standings }: Survey): Harm {
  if (deployed?.aliases.has(name))
    return {
      message: `Going back to "certificate" would take it off ${holder!.label}, or the deploy would stop.`,
      fix: 'Set cutover to "aliases" again.',
    };
  const waiting = standings.filter((one) => one.stage && isHeldElsewhere(one));
  const first = waiting.length ? `Move ${listNames(waiting)} too. Then set` : 'Set';
  return {
    message: `It was moved to ${holder!.label} by hand, and deploying "certificate" again would strip it.`,
    fix: `${first} cutover to "aliases", and deploy that with no other change.`,
  };
}

function harmInCutover(standing: Standing, survey: Survey): Harm | undefined {
  const { name, stage, holder } = standing;
  if (holder?.kind !== 'ours') return undefined;
  if (hasOwnRecords(standing, survey))
    return {
      message: `It is live with its own records, and cutover applies to it. ${DELETES_RECORDS}`,
      fix: narrowCutover(survey),
    };
  if (survey.deployed?.keepers.get(name) === 'cutover' && stage !== 'dns')
    return {
      message: `It has reached "dns", and "${stage}" goes back a stage.`,
      fix: 'Keep it at "dns".',
    };
  return stage === 'certificate' ? strippedAlias(standing, survey) : undefined;
}

function harmOutsideCutover(standing: Standing, { deployed }: Survey): Harm | undefined {
  const { name, keeper } = standing;
  const before = deployed?.keepers.get(name);
  if (!deployed || before === keeper || !pointsHere(standing)) return undefined;
  if (before === 'stack')
    return {
      message: `It is live with its own records, and its zone now has a role. ${DELETES_RECORDS}`,
      fix: 'Remove the role of this zone, from zoneRoles or hostedZones.',
    };
  if (before === 'role')
    return {
      message: "Its records were made through its zone's role, so a deploy without that would fail on them.",
      fix: 'Give the role of this zone again.',
    };
  if (keeper === 'role') return undefined;
  return {
    message: 'Its records point here, but CloudFormation did not make them, so a deploy would fail on them.',
    fix: 'Keep it at cutover "dns", and in cutoverNames if you give that.',
  };
}

/** Whether public DNS for a name is served by Route 53. */
async function isOnRoute53(exam: Examination, name: string): Promise<boolean> {
  const servers = await exam.lookUp((resolver) => resolver.resolveNs(registrableDomain(name)));
  return servers.some((server) => server.includes('.awsdns-'));
}

/** `createRecords: false` is harmless once the name's DNS is served from elsewhere. */
async function harmWithoutRecords(exam: Examination, standing: Standing, survey: Survey): Promise<Harm | undefined> {
  const { name } = standing;
  if (!hasOwnRecords(standing, survey)) return undefined;
  if (!(await exam.attempt('edit', name, 'DNS queries', () => isOnRoute53(exam, name)))) return undefined;
  return {
    message: `It is live with its own records, and createRecords is now false. ${DELETES_RECORDS}`,
    fix: "Remove createRecords until the domain's name servers are those of its new DNS host.",
  };
}

async function harmTo(exam: Examination, standing: Standing, survey: Survey): Promise<Harm | undefined> {
  if (standing.stage) return harmInCutover(standing, survey);
  return standing.keeper ? harmOutsideCutover(standing, survey) : harmWithoutRecords(exam, standing, survey);
}

export async function checkEdits(exam: Examination, survey: Survey): Promise<void> {
  for (const standing of survey.standings) {
    const harm = await harmTo(exam, standing, survey);
    if (harm) exam.problem('edit', standing.name, harm.message, harm.fix);
  }
}
