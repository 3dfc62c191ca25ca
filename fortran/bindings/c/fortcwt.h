/* The continuous wavelet transform, for C and C++. docs/c.md is the manual.
 *
 * Arrays are contiguous and in C order: signals are [count][samples], and coefficients [count][rows][positions].
 * A complex number is two reals, as double _Complex and std::complex<double> are.
 * A function that returns a status checks its input before it writes anything, and never prints or stops.
 * The arithmetic is double. A result that is stored as float becomes infinite or 0 where float cannot hold it. */
#ifndef FORTCWT_H
#define FORTCWT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Any other status is a kind of bad input, which cwt_message names. Only the warning functions give the last. */
enum { CWT_OK = 0, CWT_OUT_OF_MEMORY = 1, CWT_BEYOND_NYQUIST = 100 };

typedef enum { CWT_DOUBLE = 1, CWT_COMPLEX_DOUBLE = 2, CWT_FLOAT = 3, CWT_COMPLEX_FLOAT = 4 } cwt_type;

/* Start from all zeros, and set members by name: more may follow. A zero takes the default, shown in brackets. */
typedef struct {
  double dx;                          /* the sample spacing [1] */
  const double *scales, *frequencies; /* the rows, by at most one of these; scales are inverse widths [all that fit] */
  int rows;                           /* the length of that list */
  int voices;                         /* rows to an octave, if there is no list [8] */
  const char *method;                 /* ["auto"], "fft", "v97", "m02" or "a19" */
  const char *boundary;               /* ["symmetric"], "periodic" or "zero" */
  const char *norm;                   /* ["l2"] or "amplitude" */
  int64_t hop;                        /* keep every hop-th position [1] */
  double tol;                         /* the largest error, as a share of each row's peak [1e-12] */
  int threads;                        /* the most to use [OpenMP's number] */
  double parameters[2];               /* omega0 of "morlet" [6]; m of "paul" [4] or "mexican_hat" [2]; gamma and beta of
                                         "morse" [3, 20] */
  int conjugate;                      /* 1 for the wavelet's conjugate, which sees the other sense of rotation */
} cwt_options;

/* A plan is only read once it is made, so any number of threads may use it at once. */
typedef struct cwt_plan cwt_plan;

/* The wavelets "morlet", "paul", "morse" and "mw" are complex. "mexican_hat", "gdw", "cwgdw" and "cbsw" are real.
 * options may be NULL. On failure *plan is NULL. */
int cwt_create_plan(cwt_plan **plan, int64_t samples, const char *wavelet, const cwt_options *options);
void cwt_destroy_plan(cwt_plan *plan);

int cwt_rows(const cwt_plan *plan);
int64_t cwt_positions(const cwt_plan *plan);
/* CWT_BEYOND_NYQUIST if any row lies there, and otherwise CWT_OK. */
int cwt_warning(const cwt_plan *plan);
/* Any array may be NULL. valid is [rows][2]: the first position outside the cone of influence, and one past the last.
 * They are equal if the whole row is in the cone. */
int cwt_labels(const cwt_plan *plan, double *scales, double *frequencies, int64_t *valid);

/* quantity is "coefficients" or NULL, which are complex if the signal or the wavelet is; or "power" or "modulus". */
int cwt_execute(const cwt_plan *plan, int64_t count, const void *signals, cwt_type signal_type, void *result,
                cwt_type result_type, const char *quantity);

/* means holds each original signal's mean, in the signals' type. A complex wavelet sees only one sense of rotation of
 * a complex signal, so only that part comes back. For the rest, add the inverse with a conjugate plan and means of 0. */
int cwt_inverse(const cwt_plan *plan, int64_t count, const void *coefficients, cwt_type coefficient_type,
                const void *means, void *signals, cwt_type signal_type);

/* power is [count][rows]: the mean of |W|^2 over position. A mean over nothing is 0. */
int cwt_power_spectrum(const cwt_plan *plan, int64_t count, const void *signals, cwt_type signal_type, int exclude_coi,
                       double *power);

/* The same for one signal, and by environment. bins[positions] holds each position's bin, from 1, or 0 for none.
 * env_power and counts are [rows][bin_count]. */
int cwt_env_power_spectrum(const cwt_plan *plan, const void *signal, cwt_type signal_type, const int *bins, int bin_count,
                           int exclude_coi, double *power, double *env_power, int64_t *counts);

/* Foster's weighted wavelet Z-transform of samples at any times. The results are [rows][count], at the count positions
 * in at; coefficients are complex. Undefined cells are NaN. errors, z and n_eff may be NULL. omega0 is usually 6. */
int cwt_wwz(int64_t samples, const double *times, const double *values, const double *errors, double omega0, int rows,
            const double *frequencies, int64_t count, const double *at, void *coefficients, double *z, double *n_eff);

/* The squared coherence of count pairs of signals, and its phase: each [count][rows][samples]. phase may be NULL.
 * smoothing holds two multiples of the usual widths, in position and in scale, or is NULL. The plan's hop must be 1. */
int cwt_coherence(const cwt_plan *plan, int64_t count, const void *a, const void *b, cwt_type signal_type,
                  const double *smoothing, double *coherence, double *phase);

/* Follows count components of one signal within the range of the plan's rows, strongest first. Each result is
 * [count][positions], and NaN where a component is absent. The wavelet must be complex. */
int cwt_ridges(const cwt_plan *plan, const void *signal, cwt_type signal_type, int count, double *frequency,
               double *amplitude, double *phase);

/* The synchrosqueezed plane of one real signal: complex, and [bin_count][positions]. order is 1, or 2 or 0 for the
 * second. If bins is NULL, the bins are the plan's rows, and bin_count must be 0 or their number. With the default
 * rows as bins, the signal is *mean plus the real part of the sum over the bins. */
int cwt_synchrosqueeze(const cwt_plan *plan, const double *signal, int order, int bin_count, const double *bins,
                       void *plane, double *mean);

/* x is the distance from the first sample, and width the full one at half height: both in the unit of dx. */
typedef struct { double x, width, height, snr, baseline; } cwt_peak;

/* Finds the peaks whose signal-to-noise ratio reaches snr, or if dips is 1 the dips. A dx of 0 is 1, and an snr of 0 is 5.
 * capacity is the length of the array peaks. *found is how many there are, which may be more. */
int cwt_peaks(int64_t samples, const double *signal, double dx, double snr, int dips, int64_t capacity, cwt_peak *peaks,
              int64_t *found);

/* Maps and cubes. A field is [cells[0]][cells[1]] or [cells[0]][cells[1]][cells[2]], and real. Its coefficients are
 * [rows][angles][kept cells of each axis]: real, or complex if there are angles. A plane is one row at one angle. */
typedef struct cwt_field_plan cwt_field_plan;

/* Start from all zeros. What is left at zero for an axis is taken from cwt_options. */
typedef struct {
  double dx[3];
  const char *boundary[3];
  int64_t hop[3];
  const double *angles; /* for the directional Morlet in 2D: radians from the first axis towards the second */
  int angle_count;      /* their number; without a list, so many are spread over half a turn */
  double aspect;        /* how many times wider that wavelet is across its wave than along it [1] */
} cwt_field_options;

/* rank is 2 or 3. Either set of options may be NULL. On failure *plan is NULL. */
int cwt_create_field_plan(cwt_field_plan **plan, int rank, const int64_t *cells, const char *wavelet,
                          const cwt_options *options, const cwt_field_options *field_options);
void cwt_destroy_field_plan(cwt_field_plan *plan);
int cwt_field_rows(const cwt_field_plan *plan);
int cwt_field_warning(const cwt_field_plan *plan);
/* Any array may be NULL. kept gets the cells of each axis that hop leaves. */
int cwt_field_labels(const cwt_field_plan *plan, double *scales, double *frequencies, int64_t *kept);

/* Fills result with row_count rows. first_row counts from 0. quantity is as in cwt_execute. */
int cwt_execute_field(const cwt_field_plan *plan, const void *field, cwt_type field_type, int first_row, int row_count,
                      void *result, cwt_type result_type, const char *quantity);
int cwt_inverse_field(const cwt_field_plan *plan, const void *coefficients, cwt_type coefficient_type, double mean,
                      double *field);

/* If other is NULL, means is [planes][1 + bin_count]: the mean of |W|^2 over the whole field, and then over each bin.
 * Otherwise it is [planes][4][1 + bin_count]: both powers, and the real and imaginary parts of W conj(W_other).
 * counts is [planes][1 + bin_count]. bins holds each kept cell's bin, from 1, or 0 for none; or is NULL. */
int cwt_field_spectra(const cwt_field_plan *plan, const void *field, const void *other, cwt_type field_type,
                      const int *bins, int bin_count, int exclude_coi, double *means, int64_t *counts);

/* Gaps. A mask has a byte for each sample, which is not 0 where the sample is missing. Fill the gaps first, and then
 * transform as usual. Missing samples are never read, and the others never change.
 * gaps is "inpaint" or NULL, for their expected values; or "fill", for straight lines. missing is [count][samples]. */
int cwt_fill_gaps(int64_t count, int64_t samples, void *signals, cwt_type signal_type, const unsigned char *missing,
                  const char *gaps);
/* is_inside is [rows][positions]: 1 where an end of one signal, or a gap that was filled in this way, disturbs a cell.
 * missing may be NULL. */
int cwt_cone(const cwt_plan *plan, const unsigned char *missing, const char *gaps, unsigned char *is_inside);

/* The same for a map or a cube, which can only be inpainted. dx has a step for each axis, or is NULL if they are equal.
 * is_inside is [row_count][kept cells of each axis], from first_row on. All angles share it. */
int cwt_inpaint_field(int rank, const int64_t *cells, const double *dx, void *field, cwt_type field_type,
                      const unsigned char *missing);
int cwt_field_cone(const cwt_field_plan *plan, const unsigned char *missing, int first_row, int row_count,
                   unsigned char *is_inside);

/* Writes the text of a status, and returns text. */
enum { CWT_MESSAGE_SIZE = 256 };
char *cwt_message(int status, char text[CWT_MESSAGE_SIZE]);

#ifdef __cplusplus
}
#endif
#endif
