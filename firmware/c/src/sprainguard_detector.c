/* Counts in, sprain score out: an integer sliding DFT, a linear gate and a kernel SVM.
 *
 * The exporter has proved that no input takes a step past 32 bits for these tables.
 */
#include "sprainguard.h"

typedef struct {
    int16_t samples;
    int16_t bins;
    uint8_t first_channel; /* of its sensor, in a sample */
    uint8_t magnitudes;
    uint8_t length_bits;
    uint8_t twiddle_bits;
    const SG_FLASH int16_t *twiddles;   /* a cosine and a sine for each step round the circle */
    const SG_FLASH int32_t *row_totals; /* what a held count of one leaves in each running sum */
} window_table;

#include "sprainguard_multiply.h" /* and the model's tables */

/* C leaves these two to the compiler; the array's size is negative on one that differs. */
typedef char shifts_keep_the_sign[(INT32_C(-3) >> 1) == -2 ? 1 : -1];
typedef char conversions_wrap[(int32_t)UINT32_C(0xFFFFFFFF) == -1 ? 1 : -1];

#define FACTOR_BITS 15
#define EXPONENT_BITS 8
#define TURN_BITS 12 /* the most that a twiddle has */

typedef int32_t sum_row[SG_SENSOR_CHANNELS];

/* A constant with one sensor, so that it costs nothing. */
#define FIRST_CHANNEL(window) (SG_SENSORS > 1 ? (window)->first_channel : 0)

/* ---- On every sample ---- */

/* The first sample, as if it had been held for ever. */
static void hold(sg_detector *detector, const int16_t *sample) {
    sum_row *sums = detector->sums;
    for (int index = 0; index < SG_WINDOW_COUNT; index++) {
        const window_table *window = &WINDOWS[index];
        const int16_t *held = sample + FIRST_CHANNEL(window);
        detector->phases[index] = window->samples > 1;
        for (int row = 0; row < 2 * window->bins - 1; row++, sums++)
            for (int channel = 0; channel < SG_SENSOR_CHANNELS; channel++)
                (*sums)[channel] = held[channel] * window->row_totals[row];
    }
}

static void remember(sg_detector *detector, const int16_t *sample) {
    if (++detector->newest == SG_HISTORY_ROWS)
        detector->newest = 0;
    int16_t *slot = detector->history[detector->newest];
    for (int channel = 0; channel < SG_CHANNELS; channel++)
        slot[channel] = sample[channel];
}

/* Until a window has filled, the sample that leaves it is the held first one. */
static const int16_t *leaving(const sg_detector *detector, const window_table *window) {
    const int seen = detector->seen;
    const int age = window->samples < seen ? window->samples : seen;
    const int row = detector->newest - age;
    return detector->history[row < 0 ? row + SG_HISTORY_ROWS : row];
}

static int next_angle(int angle, int step, const window_table *window) {
    angle += step;
    return angle < window->samples ? angle : angle - window->samples;
}

/* Bin 0 is one row of plain sums; each other bin is a cosine row and a sine row. A sample leaves
 * with the very twiddle that it came in with, so the sums never drift. */
static void slide(sg_detector *detector, const int16_t *sample) {
    sum_row *sums = detector->sums;
    for (int index = 0; index < SG_WINDOW_COUNT; index++) {
        const window_table *window = &WINDOWS[index];
        const int16_t *newest = sample + FIRST_CHANNEL(window);
        const int16_t *oldest = leaving(detector, window) + FIRST_CHANNEL(window);
        const int phase = detector->phases[index];
        detector->phases[index] = (uint16_t)next_angle(phase, 1, window);
        int32_t changes[SG_SENSOR_CHANNELS];
        for (int channel = 0; channel < SG_SENSOR_CHANNELS; channel++) {
            changes[channel] = (int32_t)newest[channel] - oldest[channel];
            sums[0][channel] += changes[channel];
        }
        sums++;
        for (int bin = 1, angle = 0; bin < window->bins; bin++, sums += 2) {
            angle = next_angle(angle, phase, window);
            const int32_t cosine = window->twiddles[2 * angle];
            const int32_t sine = window->twiddles[2 * angle + 1];
            for (int channel = 0; channel < SG_SENSOR_CHANNELS; channel++) {
                sums[0][channel] += changes[channel] * cosine;
                sums[1][channel] += changes[channel] * sine;
            }
        }
    }
}

static int32_t gate(const sg_detector *detector) {
    int32_t total = GATE_BIAS;
    for (int channel = 0; channel < SG_SENSOR_CHANNELS; channel++)
        total += GATE_WEIGHTS[channel] * (detector->sums[0][channel] >> WINDOWS[0].length_bits);
    return total >> GATE_SHIFT;
}

/* ---- While the gate is open ---- */

/* Within 3 % of the hypotenuse, with no square root. */
static int32_t magnitude(int32_t real, int32_t imaginary) {
    const int32_t a = real < 0 ? -real : real, b = imaginary < 0 ? -imaginary : imaginary;
    const int32_t large = a > b ? a : b, small = a > b ? b : a;
    const int32_t blend = large - (large >> 3) + (small >> 1);
    return blend > large ? blend : large;
}

/* Turning each running sum back to its window's start gives the window's DFT. `sums` is the
 * window's first row. Returns where its features end. */
static input *read_features(const window_table *window, const sum_row *sums, int phase,
                            input *out) {
    /* Both shifts become constants, which a core with few registers need not hold. The bits of a
     * length and of a twiddle add up to 15 in every window of more than four samples. */
    const int shift = ANY_SHORT_BINS ? window->length_bits + window->twiddle_bits : 15;
    const int32_t widening = (int32_t)1 << (TURN_BITS - window->twiddle_bits);
    for (int channel = 0; channel < SG_SENSOR_CHANNELS; channel++)
        *out++ = (input)(sums[0][channel] >> window->length_bits);
    sums++;
    for (int bin = 1, angle = 0; bin < window->bins; bin++, sums += 2) {
        angle = next_angle(angle, phase, window);
        const int32_t cosine = window->twiddles[2 * angle] * widening;
        const int32_t sine = window->twiddles[2 * angle + 1] * widening;
        for (int channel = 0; channel < SG_SENSOR_CHANNELS; channel++, out++) {
            const int32_t cosine_sum = sums[0][channel] >> shift;
            const int32_t sine_sum = sums[1][channel] >> shift;
            out[0] = (input)((cosine_sum * cosine + sine_sum * sine) >> TURN_BITS);
            out[SG_SENSOR_CHANNELS] = (input)((cosine_sum * sine - sine_sum * cosine) >> TURN_BITS);
            if (ANY_MAGNITUDES && window->magnitudes)
                out[2 * SG_SENSOR_CHANNELS] = (input)magnitude(out[0], out[SG_SENSOR_CHANNELS]);
        }
        out += SG_SENSOR_CHANNELS * (1 + (ANY_MAGNITUDES && window->magnitudes));
    }
    return out;
}

/* Leaves each projected value in `totals`, less the correction that it returns. It takes a window
 * or two at a time, so that the stack never holds all the features. */
static uint32_t project(const sg_detector *detector, input *features, int32_t *totals) {
    const SG_FLASH uint32_t *weights = PROJECTION_WEIGHTS;
    const sum_row *sums = detector->sums;
    const int32_t *so_far = PROJECTION_BIAS;
    uint32_t correction = 0;
    input *end = features;
    for (int index = 0; index < SG_WINDOW_COUNT; index++) {
        const window_table *window = &WINDOWS[index];
        end = read_features(window, sums, detector->phases[index], end);
        sums += 2 * window->bins - 1;
        if (!ENDS_BLOCK[index])
            continue;
        correction += prepare(features, end);
        weights = multiply(weights, features, end, so_far, totals, totals + PROJECTION_ROWS);
        so_far = totals;
        end = features;
    }
    return correction;
}

static int32_t clipped(int32_t total, uint32_t correction) {
    const int32_t value = (int32_t)((uint32_t)total + correction) >> PROJECTION_SHIFT;
    return value > LIMIT ? LIMIT : value < -LIMIT ? -LIMIT : value;
}

#if KERNEL_LINEAR

static int32_t svm_score(const sg_detector *detector) {
    input features[MOST_COLUMNS] WORD_ALIGNED;
    int32_t totals[PROJECTION_ROWS];
    const uint32_t correction = project(detector, features, totals);
    return clipped(totals[0], correction);
}

#else

/* (term * factor) >> FACTOR_BITS. With no long multiply, in two halves that each fit 32 bits. */
static int32_t scaled(int32_t term, int32_t factor) {
#if DUAL_MULTIPLY
    return (int32_t)((int64_t)term * factor >> FACTOR_BITS);
#else
    return (term >> FACTOR_BITS) * factor + (((term & 0x7FFF) * factor) >> FACTOR_BITS);
#endif
}

#if KERNEL_RBF

/* A distant vector adds 0, but is not skipped: every open sample then takes as long. */
static int32_t times_kernel(int32_t coefficient, int32_t exponent) {
    int32_t halvings = exponent >> EXPONENT_BITS;
#if DUAL_MULTIPLY
    __asm__("usat %0, #4, %1, asr #8" : "=r"(halvings) : "r"(exponent) : "cc");
#else
    if (halvings > FACTOR_BITS)
        halvings = FACTOR_BITS;
#endif
    return scaled(coefficient, EXP2[exponent & 255] >> halvings);
}

#else

static int32_t times_kernel(int32_t coefficient, int32_t base) {
    for (int power = 0; power < DEGREE; power++)
        coefficient = scaled(coefficient, base);
    return coefficient;
}

#endif

#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))
#define VECTORS_AT_ONCE 24 /* a multiple of six that keeps the stack small */

static int32_t svm_score(const sg_detector *detector) {
    input values[MOST_COLUMNS] WORD_ALIGNED;
    int32_t totals[LARGER(PROJECTION_ROWS, VECTORS_AT_ONCE)], score = 0;
    const uint32_t correction = project(detector, values, totals);
    uint32_t offset = 0; /* the squared length turns a product and its bias into a distance */
    for (int row = 0; row < PROJECTION_ROWS; row++) {
        const int32_t value = clipped(totals[row], correction);
        values[row] = (input)value;
        offset += KERNEL_RBF ? (uint32_t)(value * value) : 0;
    }
    offset += prepare(values, values + PROJECTION_ROWS);
    const SG_FLASH uint32_t *weights = VECTOR_WEIGHTS;
    for (int first = 0; first < VECTOR_ROWS; first += VECTORS_AT_ONCE) {
        const int32_t *end = totals + SMALLER(VECTOR_ROWS - first, VECTORS_AT_ONCE);
        weights =
            multiply(weights, values, values + PROJECTION_ROWS, VECTOR_BIAS + first, totals, end);
        const SG_FLASH int32_t *coefficient = COEFFICIENTS + first;
        end = totals + SMALLER(VECTOR_COUNT - first, VECTORS_AT_ONCE); /* less the padding */
        for (const int32_t *total = totals; total != end; total++) {
            const int32_t sum = (int32_t)((uint32_t)*total + offset);
            score += times_kernel(*coefficient++, sum >> VECTOR_SHIFT);
        }
    }
    return (score >> SCORE_SHIFT) + INTERCEPT;
}

#endif

void sg_detector_reset(sg_detector *detector) {
    detector->seen = 0;
    detector->newest = 0;
}

int32_t sg_detector_update(sg_detector *detector, const int16_t sample[SG_CHANNELS]) {
    remember(detector, sample);
    if (detector->seen == 0)
        hold(detector, sample);
    else
        slide(detector, sample);
    if (detector->seen < SG_HISTORY_ROWS)
        detector->seen++;
    const int32_t opening = gate(detector);
    if (opening < 0)
        return FLOOR + opening;
    const int32_t score = svm_score(detector);
    return score > FLOOR ? score : FLOOR;
}
