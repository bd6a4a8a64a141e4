/** The AWS CLI prints an id as `/hostedzone/Z123`, and an ARN ends in the same way. */
const BEFORE_THE_ID = /^(arn:[\w-]+:route53:::|\/)?hostedzone\//;

export function bareZoneId(id: string): string {
  return id.replace(BEFORE_THE_ID, '');
}

export const hasPrefix = (id: string): boolean => BEFORE_THE_ID.test(id);

/** Whether two ids are equal, but for a prefix. */
export function isSameZone(a: string | undefined, b: string | undefined): boolean {
  return !!a && !!b && bareZoneId(a) === bareZoneId(b);
}
