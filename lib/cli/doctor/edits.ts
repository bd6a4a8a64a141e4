// The differences from what is deployed that would cost a live name its alias or its records, or stop the deploy.
import { registrableDomain } from '../../rules/domain-names';
import { bareId } from './dns';
import type { Examination } from './examination';
import { asCutoverNames, hasOwnRecords, namesToMove, type Survey } from './names';
import { pointsHere, type Standing } from './standing';

interface Harm {
  readonly message: string;
  readonly fix: string;
}

const STOPS = 'The deploy would stop rather than delete them.';

function narrowCutover(survey: Survey): string {
  const moving = namesToMove(survey);
  if (!moving.length) return 'Remove cutover and cutoverNames: no name is left to move in.';
  return `Set cutoverNames to ${asCutoverNames(moving)}, so that the other names stay as they are.`;
}

/** A rollback would take the alias away while resolvers still have the new records. */
function skipsAliases({ stage, holder, rivals }: Standing, { distributions }: Survey): boolean {
  return stage === 'dns' && !holder && rivals.length > 0 && !!distributions?.ours.length;
}

function harmInCutover(standing: Standing, survey: Survey): Harm | undefined {
  if (skipsAliases(standing, survey))
    return {
      message: 'It has records, and is not on the distribution yet, so a deploy at "dns" would stop.',
      fix: 'Set cutover to "aliases", and deploy that first.',
    };
  const isKeptInPlace = standing.stage === 'dns' && survey.deployed?.get(standing.name)?.keeper === 'role';
  if (isKeptInPlace || !hasOwnRecords(standing, survey)) return undefined;
  return {
    message: `It is live with its own records, and cutover applies to it. ${STOPS}`,
    fix: narrowCutover(survey),
  };
}

/** A zone with another id is one that the domain is moving to, and the check of its delegation covers that. */
function harmThroughRole({ name, zoneId }: Standing, { deployed }: Survey): Harm | undefined {
  const before = deployed?.get(name);
  if (before?.keeper !== 'stack') return undefined;
  if (typeof before.zoneId === 'string' && bareId(before.zoneId) !== zoneId) return undefined;
  return {
    message: `It is live with its own records, and its zone now has a role. ${STOPS}`,
    fix: 'Remove the role, from zoneRoles or hostedZones: a zone of this account needs none.',
  };
}

/** CloudFormation will not make a record that exists, even the same one. */
function harmInStack(standing: Standing, { deployed }: Survey): Harm | undefined {
  const before = deployed?.get(standing.name)?.keeper;
  if (!deployed || before === 'stack' || !pointsHere(standing)) return undefined;
  return {
    message: 'Its records point here, but CloudFormation did not make them, so a deploy would fail on them.',
    fix:
      before === 'role'
        ? 'Give the role of this zone again, or list the name in cutoverNames at "dns".'
        : 'Keep the records, and keep the name in the cutover: list it in cutoverNames, with cutover set.',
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
    message: `It is live with its own records, and createRecords is now false. ${STOPS}`,
    fix: "Remove createRecords until the domain's name servers are those of its new DNS host.",
  };
}

async function harmTo(exam: Examination, standing: Standing, survey: Survey): Promise<Harm | undefined> {
  switch (standing.keeper) {
    case 'stack':
      return harmInStack(standing, survey);
    case 'role':
      return harmThroughRole(standing, survey);
    case 'nobody':
      return harmWithoutRecords(exam, standing, survey);
    default:
      return harmInCutover(standing, survey);
  }
}

export async function checkEdits(exam: Examination, survey: Survey): Promise<void> {
  for (const standing of survey.standings) {
    const harm = await harmTo(exam, standing, survey);
    if (harm) exam.problem('edit', standing.name, harm.message, harm.fix);
  }
}
