/* Private: the matrix product, where most of the time goes, for each kind of core.
 *
 * Weights come six rows at a time: for every two columns, a PAIR from each row. `multiply` adds the
 * products with the values, a multiple of six, to `so_far`, and fills `totals` up to `totals_end`.
 * It returns where the weights end. `prepare` must see the values first, and what it returns must
 * be added to every total. Define SG_PORTABLE to have plain C on any core.
 */
#ifndef SPRAINGUARD_MULTIPLY_H
#define SPRAINGUARD_MULTIPLY_H

#if defined(__GNUC__) && defined(__ARMEL__) && defined(__ARM_ARCH_PROFILE) && !defined(SG_PORTABLE)
#define CORTEX_M (__ARM_ARCH_PROFILE == 'M')
#else
#define CORTEX_M 0
#endif
#if CORTEX_M && defined(__ARM_FEATURE_DSP)
#define DUAL_MULTIPLY 1
#else
#define DUAL_MULTIPLY 0
#endif

#define WORD_OF(low, high) ((uint32_t)(uint16_t)(low) | (uint32_t)(uint16_t)(high) << 16)

#if CORTEX_M && !DUAL_MULTIPLY

/* A word is never unpacked: in 32 bits, low x + high y is word x + high (y - 65536 x). That needs
 * a low half without a sign, so it is stored 32768 too high, and `prepare` returns the remedy. */
#define PAIR(low, high) WORD_OF((low) + 32768, high)
typedef int32_t input;

static uint32_t prepare(input *values, const input *end) {
    uint32_t total = 0;
    do {
#define PREPARE(at)                                                                                \
    total -= (uint32_t)values[at];                                                                 \
    values[at + 1] = (input)((uint32_t)values[at + 1] - ((uint32_t)values[at] << 16))
        PREPARE(0);
        PREPARE(2);
        PREPARE(4);
    } while ((values += 6) != end);
    return total << 15;
}

#else

/* The exporter has proved that features and projected values fit 16 bits. */
#define PAIR WORD_OF
typedef int16_t input;
#define prepare(values, end) UINT32_C(0)

#endif

#include "sprainguard_tables.h" /* which needs PAIR, and gives MOST_COLUMNS */

#define MULTIPLY                                                                                   \
    multiply(const SG_FLASH uint32_t *weights, const input *values, const input *end,              \
             const int32_t *so_far, int32_t *totals, const int32_t *totals_end)

#if CORTEX_M

#define WORD_ALIGNED __attribute__((aligned(4)))
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter"

#if DUAL_MULTIPLY

/* Cortex-M4, M7 and M33: two weights an instruction. The totals are in r8 to r12 and lr. */
__attribute__((naked, noinline)) static const uint32_t *MULTIPLY {
    __asm__("   push {r1-r11, lr}\n" /* the last two arguments now lie at 48 and 52 */
            "1: ldr r3, [sp, #8]\n"
            "   ldm r3!, {r8-r12, lr}\n"
            "   str r3, [sp, #8]\n"
            "   ldr r1, [sp]\n"
            "2: .rept 3\n"
            "   ldr r3, [r1], #4\n"
            "   ldm r0!, {r4-r6}\n"
            "   smlad r8, r4, r3, r8\n"
            "   smlad r9, r5, r3, r9\n"
            "   smlad r10, r6, r3, r10\n"
            "   ldm r0!, {r4-r6}\n"
            "   smlad r11, r4, r3, r11\n"
            "   smlad r12, r5, r3, r12\n"
            "   smlad lr, r6, r3, lr\n"
            "   .endr\n"
            "   cmp r1, r2\n"
            "   bne 2b\n"
            "   ldrd r3, r4, [sp, #48]\n"
            "   stm r3!, {r8-r12, lr}\n"
            "   str r3, [sp, #48]\n"
            "   cmp r3, r4\n"
            "   bne 1b\n"
            "   add sp, #12\n"
            "   pop {r4-r11, pc}\n");
}

#else

#define TEXT_OF(number) #number
#define TEXT(number) TEXT_OF(number)

/* Cortex-M0+, M3 and M23. The products add up in r8 to r12 and lr. A loop over the columns would
 * need one register more, so there is code for the most, entered as far in as these need. */
__attribute__((naked, noinline)) static const uint32_t *MULTIPLY {
    /* clang-format off */
    __asm__("   .syntax unified\n"
            "   .macro sg_row first, word, total\n"
            "   asrs r7, \\word, #16\n"
            "   muls \\word, r2, \\word\n"
            "   muls r7, r3, r7\n"
            "   \\first \\total, \\word\n"
            "   add \\total, r7\n"
            "   .endm\n"
            "   .macro sg_columns first\n" /* 66 bytes */
            "   ldm r1!, {r2, r3}\n"
            "   ldm r0!, {r4-r6}\n"
            "   sg_row \\first, r4, r8; sg_row \\first, r5, r9; sg_row \\first, r6, r10\n"
            "   ldm r0!, {r4-r6}\n"
            "   sg_row \\first, r4, r11; sg_row \\first, r5, r12; sg_row \\first, r6, lr\n"
            "   .endm\n"
            "   push {r4-r7, lr}\n"
            "   mov r4, r8; mov r5, r9; mov r6, r10; mov r7, r11\n"
            "   bl 1f\n" /* which leaves the address of the columns' code in lr */
            "   .rept " TEXT(MOST_COLUMNS) " / 2 - 1\n"
            "   sg_columns add\n"
            "   .endr\n"
            "   ldr r1, [sp, #8]\n"
            "   ldm r1!, {r2-r7}\n"
            "   str r1, [sp, #8]\n"
            "   add r2, r8; add r3, r9; add r4, r10; add r5, r11; add r6, r12; add r7, lr\n"
            "   ldr r1, [sp, #48]\n" /* the last two arguments lie at 48 and 52 */
            "   stm r1!, {r2-r7}\n"
            "   str r1, [sp, #48]\n"
            "   ldr r2, [sp, #52]\n"
            "   cmp r1, r2\n"
            "   beq 3f\n"
            "   ldr r1, [sp]\n"
            "2: sg_columns mov\n"
            "   ldr r7, [sp, #4]\n"
            "   bx r7\n"
            "1: push {r3-r7}\n"
            "   ldr r4, =4 * " TEXT(MOST_COLUMNS) "\n"
            "   subs r2, r1\n"
            "   subs r2, r4, r2\n"
            "   movs r4, #33; muls r2, r4, r2; lsrs r2, #2\n" /* 66 for each 8 bytes of values */
            "   add r2, lr\n"
            "   push {r1, r2}\n"
            "   b 2b\n"
            "3: pop {r1-r7}\n"
            "   mov r8, r4; mov r9, r5; mov r10, r6; mov r11, r7\n"
            "   pop {r4-r7, pc}\n"
            "   .ltorg\n"
            "   .purgem sg_row; .purgem sg_columns\n");
    /* clang-format on */
}

#endif
#pragma GCC diagnostic pop

#else

#define WORD_ALIGNED

static const SG_FLASH uint32_t *MULTIPLY {
    for (; totals != totals_end; totals += 6, so_far += 6, weights += 3 * (end - values)) {
        for (int row = 0; row < 6; row++) {
            const SG_FLASH uint32_t *pair = weights + row;
            int32_t total = so_far[row];
            for (int at = 0; values + at != end; at += 2) {
                total += (int32_t)(int16_t)pair[3 * at] * values[at];
                total += (int32_t)(int16_t)(pair[3 * at] >> 16) * values[at + 1];
            }
            totals[row] = total;
        }
    }
    return weights;
}

#endif

#endif
