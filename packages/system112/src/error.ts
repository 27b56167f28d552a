/** An exchange that gave no usable message. The text is safe to log: it holds no URL or credential. */
export class ExchangeError extends Error {
  override readonly name = "ExchangeError";
}

/** The other side understood the request, and answered it with a SOAP fault. */
export class SoapFault extends ExchangeError {}
