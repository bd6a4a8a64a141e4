// What AWS does not document: each is a switch of the model. The values here are what is reported, or else likeliest.
const USUAL_BEHAVIORS = {
  // CloudFormation.
  /** It creates a record that exists already, if that is identical. */
  adoptsRecords: false,
  /** It deletes a record of its own even if someone has changed that since. */
  deletesChangedRecords: true,
  /** It refuses a template that changes a resource's type. Otherwise it replaces the resource. */
  refusesTypeChange: true,
  /** When a resource fails, custom resources that could be in the making are cut short. */
  cancelsCreates: false,
  /** It updates a resource for any change to its definition, such as DependsOn, and not only to a resolved value. */
  updatesOnAnyChange: false,
  /** A rollback also updates the resource whose update failed. */
  undoesFailedUpdate: true,
  /** A rollback sends an update to a custom resource that was replaced. Otherwise it only deletes the new one. */
  updatesReplacedInRollback: true,
  /** GetTemplate gives the new template as soon as an update begins, and not only from its cleanup on. */
  showsNewTemplate: true,
  /** A nested stack's own status shows a rollback that its parent began. */
  showsRollbackOfParent: true,
  /** A custom resource's attribute can be an empty list. */
  takesEmptyList: true,
  /** The update of a function lasts until that has reached the edges. */
  waitsForEdges: false,

  // CloudFront.
  /** An update of a distribution removes the aliases that were added outside the stack. */
  removesMovedAliases: true,
  /** A function can take a store only if it has DependsOn for it. */
  needsDependsOnForStore: false,
  /** A test cannot read a store for some time after it is created. */
  storesLag: false,
  /** A test of a function that has a store needs permission to read that. */
  testNeedsStoreAccess: false,
  /** A test gives the function's error in its result. Otherwise the call fails, with TestFunctionFailed. */
  testReportsErrors: true,
  /** A test event has `rawQueryString`. */
  testHasRawQuery: false,
  /** A test event's `rawQueryString`, if it has one, gives the query. */
  testFillsRawQuery: true,
  /** DescribeFunction says IN_PROGRESS until a function has reached the edges. */
  reportsProgress: true,

  // DNS and STS.
  /** A query for a name's NS records follows its CNAME. */
  followsCnameForNs: true,
  /** STS in an opt-in region refuses a role whose account has not enabled that region. */
  refusesOptInRegion: true,
};

module.exports = { USUAL_BEHAVIORS };
