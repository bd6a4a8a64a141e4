/** The AWS CLI prints an id as `/hostedzone/Z123`, and an ARN ends in the same way. */
const BEFORE_THE_ID = /^(arn:[\w-]+:route53:::|\/)?hostedzone\//;

export function bareZoneId(id: string): string {
  return id.replace(BEFORE_THE_ID, '');
}
