/* Where the processor starts, at address 0, after power-on or a watchdog reset. */
#include "registers.h"

    .global ring_start /* for the linker script's size check */
    .set ring_start, RING_START

    .section .reset, "ax"
    .global _start
_start:
    la sp, stack_top

    mv a0, sp
    la a1, bss_end
1:  sw zero, (a0)
    addi a0, a0, 4
    bltu a0, a1, 1b

    la a0, program_end
    call board_protect
    call main
    ebreak /* a trap resets the box */
