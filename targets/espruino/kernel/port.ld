/* One piece that runs from any word: the code, and then `port`, which starts as zeros. */
SECTIONS {
  .text 0 : { *(.text*) *(.rodata*) . = ALIGN(4); }
  .bss : { *(.bss*) }
  /DISCARD/ : { *(.ARM.*) *(.comment) }
}
