/** Stands where Zephyr lacks `embedded:io/spi`, so that the port loads, for its pins and clock. */

export default class SPI {
  constructor() {
    throw new Error(
      "the Moddable SDK has none for Zephyr, so pass openFlash a bus from spi-nor/soft-spi",
    );
  }
}
