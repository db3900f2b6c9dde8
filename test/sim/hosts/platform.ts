const OPEN = 1;
const TYPE_OFFSET = 18;

/** `inner`, with a record of all that is held of it. With `listenTime`, listening takes a promise. */
export function watchedPlatform(inner, { listenTime, onOpen }) {
  const held = new Set();
  const hold = (what) => {
    const token = { what };
    held.add(token);
    return () => void held.delete(token);
  };

  function watch(stream) {
    const release = hold(`a stream to ${stream.remoteAddress}`);
    const { attach, write, destroy } = stream;
    return Object.assign(stream, {
      attach: (handler) =>
        attach.call(stream, {
          connected: () => handler.connected(),
          data: (bytes) => handler.data(bytes),
          ended: () => handler.ended(),
          written: () => handler.written(),
          failed: (error) => handler.failed(error),
          closed() {
            release();
            handler.closed();
          },
        }),
      write(chunks) {
        if (chunks.some((chunk) => chunk[TYPE_OFFSET] === OPEN)) onOpen(stream.remoteAddress);
        write.call(stream, chunks);
      },
      destroy(reset) {
        release();
        destroy.call(stream, reset);
      },
    });
  }

  function listen(request, handler) {
    const accept = (stream) => handler.accept(watch(stream));
    const listener = inner.listen(request, { ...handler, accept });
    const release = hold(`a listener on ${request.address}`);
    const close = () => {
      release();
      listener.close();
    };
    return { ...listener, close };
  }

  const platform = {
    ...inner,
    setTimer(milliseconds, ring) {
      const release = hold(`a timer of ${milliseconds} ms`);
      const cancel = inner.setTimer(milliseconds, () => {
        release();
        ring();
      });
      return () => {
        release();
        cancel();
      };
    },
    dial: (request) => watch(inner.dial(request)),
    listen: (request, handler) =>
      listenTime === null
        ? listen(request, handler)
        : sleep(inner, listenTime).then(() => listen(request, handler)),
  };
  return { platform, held: () => [...held].map(({ what }) => what) };
}

export const sleep = (platform, seconds) =>
  new Promise((resolve) => platform.setTimer(1000 * seconds, resolve));
