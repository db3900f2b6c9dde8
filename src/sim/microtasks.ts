/**
 * Waits until no promise has anything left to do. A message takes a turn of the event loop, in Node
 * and in a browser, and no test runner fakes it.
 */
export class Microtasks {
  readonly #channel = new MessageChannel();

  settle(): Promise<void> {
    return new Promise((resolve) => {
      this.#channel.port1.addEventListener('message', () => resolve(), { once: true });
      this.#channel.port1.start();
      this.#channel.port2.postMessage(null);
    });
  }

  close(): void {
    this.#channel.port1.close();
  }
}
