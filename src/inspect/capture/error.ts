/** The file is no capture, holds no BGP, or passes a limit. The message says which. */
export class CaptureError extends Error {
  override readonly name = 'CaptureError';
}
