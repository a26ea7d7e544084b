// Made by spi-nor image build. Change the layout file, and build again.
export default Object.freeze(
  {
    settings: { offset: 0x000000, size: 0x002000 },
    readings: { offset: 0x010000, size: 0x010000 },
    app: { offset: 0x020000, size: 0x022000 },
    web: { offset: 0x080000, size: 0x080000 },
  },
  true,
);
