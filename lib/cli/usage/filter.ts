// `--status` and `--pages`: which requests are counted.
import { count, quote } from '../../rules/findings';
import { Misuse } from '../shared/output';
import type { LoggedRequest } from './request';

export interface FilterOptions {
  readonly status?: string;
  readonly pages?: boolean;
}

const STATUS_OR_CLASS = /^[1-5](\d\d|\dx|xx)$/;
/** Images, styles, scripts with their source maps, and fonts. */
const ASSET =
  /\.(a?png|jpe?g|gif|webp|avif|svgz?|ico|bmp|tiff?|heic|jxl|css|[cm]?js|(js|css)\.map|woff2?|[to]tf|eot)$/i;

function parseStatuses(list: string): Set<number> {
  const patterns = list.split(',').map((item) => {
    const pattern = item.trim().toLowerCase();
    if (STATUS_OR_CLASS.test(pattern)) return pattern.replace(/x/g, '');
    throw new Misuse(`--status takes statuses or their classes, such as 3xx,404, not ${quote(item)}.`);
  });
  const all = Array.from({ length: 500 }, (_, i) => 100 + i);
  return new Set(all.filter((status) => patterns.some((start) => String(status).startsWith(start))));
}

export class RequestFilter {
  readonly leftOut = { requests: 0, withoutStatus: 0 };
  private readonly statuses?: ReadonlySet<number>;

  constructor(private readonly options: FilterOptions) {
    this.statuses = options.status === undefined ? undefined : parseStatuses(options.status);
  }

  keeps({ status, path }: LoggedRequest): boolean {
    const hasOtherStatus = this.statuses && !this.statuses.has(status ?? 0);
    if (hasOtherStatus && status === undefined) this.leftOut.withoutStatus++;
    const isLeftOut = hasOtherStatus || (this.options.pages && ASSET.test(path));
    if (isLeftOut) this.leftOut.requests++;
    return !isLeftOut;
  }

  /** The error for logs of which no request was kept. */
  nothingKept(): Misuse {
    const { requests, withoutStatus } = this.leftOut;
    if (!requests) return new Misuse('The logs contain no requests, so they cannot show which rules are used.');
    if (withoutStatus === requests)
      return new Misuse('The logs do not record the status. Log the field sc-status, or leave out --status.');
    return new Misuse(`The logs have ${count(requests, 'request')}, but --status or --pages leaves out all.`);
  }
}
