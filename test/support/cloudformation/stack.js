// CloudFormation's order of work, one step at a time.
const { isDeepStrictEqual } = require('node:util');
const { Fault } = require('../aws/fault');
const { dependencies, evaluate, explicitDependencies } = require('./intrinsics');
const { typeOf } = require('./types');

const isCustom = ({ Type }) => Type.startsWith('Custom::');

/** Gives the Fault of a step that fails. Any other error is a mistake in the model. */
async function faultOf(action) {
  try {
    await action();
    return undefined;
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return error;
  }
}

class Stack {
  definitions = {};
  parameters = {};
  /** By logical id. Each has `logicalId`, `definition`, `properties`, `id` and perhaps `attributes`. */
  resources = new Map();
  /** Picks among steps that CloudFormation would take side by side. */
  choose = (ids) => ids[0];

  constructor(account) {
    this.account = account;
    this.view = account.aws.cloudFormation;
  }

  /**
   * Gives a `status` (done, refused, rolled back or stuck), a `reason`, and the `undeleted` of the cleanup.
   * `failAt` is given each step's resource and number, and says whether it fails. With `failAtEnd`, something else fails
   * once every step is done: in a nested stack, a resource of its parent.
   */
  async deploy({ Resources }, { parameters = {}, failAt = () => false, failAtEnd = false } = {}) {
    const retyped = Object.keys(Resources).find(
      (id) => this.definitions[id] && this.definitions[id].Type !== Resources[id].Type,
    );
    if (retyped && this.account.behaviors.refusesTypeChange)
      return { status: 'refused', reason: `Update of resource type is not permitted: ${retyped}`, undeleted: [] };

    const before = new Map(this.resources);
    const isDelete = !Object.keys(Resources).length;
    this.view.resources = () => [...new Map([...before, ...this.resources]).values()];
    this.show(isDelete ? 'DELETE_IN_PROGRESS' : 'UPDATE_IN_PROGRESS', isDelete ? this.definitions : Resources);
    const run = { parameters, failAt, steps: 0, made: [] };
    const fault = await faultOf(() => this.apply(Resources, run));
    if (fault) return this.rollBack(before, run, fault.message);
    if (failAtEnd) return this.rollBack(before, { ...run, byParent: !!this.view.root }, 'Something else failed.');

    Object.assign(this, { definitions: Resources, parameters });
    if (!isDelete) this.show('UPDATE_COMPLETE_CLEANUP_IN_PROGRESS', Resources);
    for (const id of before.keys()) if (!Resources[id]) this.resources.delete(id);
    return { status: 'done', undeleted: await this.cleanUp([...before.values()]) };
  }

  /** What the handler can read from now on. */
  show(status, Resources, rootStatus = status) {
    const isWithheld = status === 'UPDATE_IN_PROGRESS' && !this.account.behaviors.showsNewTemplate;
    const isFirst = !Object.keys(this.definitions).length;
    Object.assign(this.view, {
      status,
      template: { Resources: isWithheld && !isFirst ? this.definitions : Resources },
    });
    if (this.view.root) this.view.root.status = rootStatus;
  }

  destroy() {
    return this.deploy({ Resources: {} });
  }

  /** An update to the old template, in which AWS's own replaced resources are taken back into use. */
  async rollBack(before, { made, failed, byParent }, reason) {
    this.account.note(`rolling back: ${reason}`);
    const rollingBack = 'UPDATE_ROLLBACK_IN_PROGRESS';
    const isHidden = byParent && !before.size && !this.account.behaviors.showsRollbackOfParent;
    this.show(isHidden ? 'DELETE_IN_PROGRESS' : rollingBack, this.definitions, rollingBack);
    for (const [logicalId, old] of before) {
      const present = this.resources.get(logicalId);
      const isUpdated = isCustom(old.definition) && this.account.behaviors.updatesReplacedInRollback;
      if (present.id !== old.id && !isUpdated) this.keep(old, 'UPDATE');
    }
    const interrupted = this.account.behaviors.undoesFailedUpdate ? failed : undefined;
    const run = { parameters: this.parameters, failAt: () => false, steps: 0, made, interrupted };
    const fault = await faultOf(() => this.apply(this.definitions, run));
    if (fault) return { status: 'stuck', reason: `${reason} Then: ${fault.message}`, undeleted: [] };
    const cleaningUp = 'UPDATE_ROLLBACK_COMPLETE_CLEANUP_IN_PROGRESS';
    this.show(isHidden ? 'DELETE_IN_PROGRESS' : cleaningUp, this.definitions, cleaningUp);
    for (const id of this.resources.keys()) if (!before.has(id)) this.resources.delete(id);
    return { status: 'rolled back', reason, undeleted: await this.cleanUp([...before.values(), ...made]) };
  }

  keep(resource, verb) {
    this.resources.set(resource.logicalId, resource);
    this.view.events.push({ ...resource, status: `${verb}_COMPLETE` });
  }

  async apply(definitions, run) {
    const waiting = new Map(Object.entries(definitions).map(([id, definition]) => [id, dependencies(definition)]));
    while (waiting.size) {
      const ready = [...waiting.keys()].filter((id) => !waiting.get(id).some((other) => waiting.has(other)));
      if (!ready.length) throw new Error(`Circular dependency among ${[...waiting.keys()]}.`);
      const next = this.choose(ready);
      const fault = await faultOf(() => this.settle(this.plan(next, definitions[next], run), run));
      if (fault) {
        const siblings = ready.filter((id) => id !== next && !this.resources.has(id) && isCustom(definitions[id]));
        const cancelled = this.account.behaviors.cancelsCreates ? siblings : [];
        for (const id of cancelled) await this.cancelCreate(this.plan(id, definitions[id], run), run);
        throw fault;
      }
      waiting.delete(next);
    }
  }

  plan(logicalId, definition, { parameters }) {
    const ref = (id) => this.account.pseudoParameters[id] ?? parameters[id] ?? this.resources.get(id).id;
    const attribute = (id, name) => {
      const value = this.resources.get(id).attributes?.[name];
      if (value === undefined) throw new Fault('NoSuchAttribute', `${id} has no attribute ${name}.`);
      return value;
    };
    const properties = evaluate(definition.Properties ?? {}, { ref, attribute });
    return { logicalId, definition, properties, waitedFor: explicitDependencies(definition).map(ref) };
  }

  /** Creates, updates or replaces one resource, if it differs from what is wanted. */
  async settle(wanted, run) {
    const { logicalId, definition, properties } = wanted;
    const old = this.resources.get(logicalId);
    const interrupted = run.interrupted?.logicalId === logicalId ? run.interrupted : undefined;
    const compared = ['properties', ...(this.account.behaviors.updatesOnAnyChange ? ['definition'] : [])];
    const isRetyped = old?.definition.Type !== definition.Type;
    if (!isRetyped && !interrupted && compared.every((part) => isDeepStrictEqual(old[part], wanted[part]))) {
      this.resources.set(logicalId, { ...old, definition });
      return;
    }
    const type = typeOf(definition.Type);
    const isNew = isRetyped || type.replacedBy?.some((key) => !isDeepStrictEqual(old.properties[key], properties[key]));
    const verb = isNew ? 'create' : 'update';
    // A handler is told of the update that failed. A resource of AWS's own knows that it had no effect.
    const from = interrupted && isCustom(definition) ? { ...old, properties: interrupted.properties } : old;
    const fault = await this.step(verb, wanted, async () => {
      if (run.failAt(wanted, run.steps++)) throw new Fault('Injected', `${logicalId} was made to fail.`);
      const result = await (isNew ? type.create(this.account, wanted) : type.update(this.account, wanted, from));
      const resource = { ...(isNew ? {} : old), ...wanted, ...result };
      this.keep(resource, old ? 'UPDATE' : 'CREATE');
      run.made.push(resource);
    });
    if (!fault) return;
    this.view.events.push({ ...wanted, status: old ? 'UPDATE_FAILED' : 'CREATE_FAILED' });
    if (!isNew) run.failed = wanted;
    if (isNew && fault.physicalId) run.made.push({ ...wanted, id: fault.physicalId });
    throw fault;
  }

  /** The handler does its work, but nobody hears the id that it gives. */
  async cancelCreate(wanted, run) {
    await this.step('create (cancelled)', wanted, () => typeOf(wanted.definition.Type).create(this.account, wanted));
    run.made.push({ ...wanted, id: `Farm-${wanted.logicalId}-NEVERGIVEN` });
  }

  /** Deletes those that the stack no longer uses, dependants first. A failure leaves the resource behind. */
  async cleanUp(candidates) {
    const isUnused = ({ logicalId, id }) => this.resources.get(logicalId)?.id !== id;
    const unused = new Map(candidates.filter(isUnused).map((one) => [`${one.logicalId} ${one.id}`, one]));
    const definitions = new Map(candidates.map(({ logicalId, definition }) => [logicalId, definition]));
    const allNeeded = (definition) =>
      dependencies(definition).flatMap((id) => (definitions.has(id) ? [id, ...allNeeded(definitions.get(id))] : []));
    const needs = new Map([...unused].map(([key, { definition }]) => [key, allNeeded(definition)]));
    const undeleted = [];
    while (unused.size) {
      const needed = new Set([...unused.keys()].flatMap((key) => needs.get(key)));
      const key = this.choose([...unused.keys()].filter((one) => !needed.has(unused.get(one).logicalId)));
      const resource = unused.get(key);
      unused.delete(key);
      const { Type, DeletionPolicy, UpdateReplacePolicy } = resource.definition;
      const policy = this.resources.has(resource.logicalId) ? UpdateReplacePolicy : DeletionPolicy;
      if (policy?.startsWith('Retain')) continue;
      const fault = await this.step('delete', resource, () => typeOf(Type).delete(this.account, resource));
      if (fault) undeleted.push(`${resource.logicalId}: ${fault.message}`);
    }
    return undeleted;
  }

  async step(verb, { logicalId }, action) {
    this.account.note(`${verb} ${logicalId}`);
    const fault = await faultOf(action);
    if (fault) this.account.note(`failed: ${fault.code}: ${fault.message}`);
    this.account.observe();
    return fault;
  }
}

module.exports = { Stack };
