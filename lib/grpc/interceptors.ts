import { checkFunction, mustBe } from "../internal/arguments.ts";

/**
 * Runs around a call. It calls `next` once, or throws to fail the call. The promise of `next`
 * settles when the call has ended; its error stands, unless the interceptor throws another.
 */
export type GrpcInterceptor<Context> = (
  context: Context,
  next: () => Promise<void>,
) => void | Promise<void>;

export function checkInterceptors<Context>(
  interceptors: readonly GrpcInterceptor<Context>[],
): GrpcInterceptor<Context>[] {
  if (!Array.isArray(interceptors)) mustBe("interceptors", "an array", interceptors);
  return Array.from(interceptors, (each) => checkFunction("An interceptor", each));
}

/** Runs `perform` inside the interceptors, the first of which is the outermost. */
export function intercept<Context, Result>(
  interceptors: readonly GrpcInterceptor<Context>[],
  context: Context,
  perform: () => Promise<Result>,
  index = 0,
): Promise<Result> {
  const interceptor = interceptors[index];
  if (interceptor === undefined) return perform();
  return around(interceptor, context, () => intercept(interceptors, context, perform, index + 1));
}

async function around<Context, Result>(
  interceptor: GrpcInterceptor<Context>,
  context: Context,
  inner: () => Promise<Result>,
): Promise<Result> {
  let result: Promise<Result> | undefined;
  await interceptor(context, () => {
    if (result !== undefined) throw new TypeError("An interceptor may call next only once");
    result = inner();
    const ended = result.then(() => {});
    // The interceptor need not wait for it.
    ended.catch(() => {});
    return ended;
  });
  if (result === undefined) throw new TypeError("An interceptor must call next or throw");
  return result;
}
