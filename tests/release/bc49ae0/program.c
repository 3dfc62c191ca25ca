/* Uses all of the C interface of commit bc49ae0, and prints a line of numbers for each call.
 * It must never be edited to suit later code. It is built with the copy of that release's header beside it, which
 * pins the layout of the structs, and again with the header of today.
 * A line named true_* prints 1 for each result that is what mathematics says, as nearly as any sound method finds it. */
#include "fortcwt.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { N = 96, LONG = 2000, ROWS = 3, MOST_ROWS = 64 };
static const double pi = 3.141592653589793, few[ROWS] = {0.1, 0.2, 0.3};
static double hiss[LONG], samples[4 * N], result[2 * MOST_ROWS * N], back[4 * N];
static float singles[4 * N], single_result[4 * ROWS * N], single_back[4 * N];
static int bins[N];

/* Prints about a dozen of the values, at an odd stride, so that real and imaginary parts both come up. */
static void show(const char *name, int status, const double *values, int count) {
  printf("%s %d", name, status);
  for (int i = 0; i < count; i += count / 12 | 1) printf(" %.16e", values[i]);
  printf("\n");
}

static void show_singles(const char *name, int status, const float *values, int count) {
  static double doubles[4 * ROWS * N];
  for (int i = 0; i < count; i++) doubles[i] = values[i];
  show(name, status, doubles, count);
}

static void show_integers(const char *name, int status, const int64_t *values, int count) {
  printf("%s %d", name, status);
  for (int i = 0; i < count; i++) printf(" %lld", (long long)values[i]);
  printf("\n");
}

static cwt_plan *plan_of_few(const char *wavelet) {
  cwt_options options = {.frequencies = few, .rows = ROWS};
  cwt_plan *plan;
  cwt_create_plan(&plan, N, wavelet, &options);
  return plan;
}

static void constants(void) {
  char text[CWT_MESSAGE_SIZE];
  cwt_plan *plan;
  int64_t values[] = {CWT_OK,    CWT_OUT_OF_MEMORY, CWT_BEYOND_NYQUIST, CWT_DOUBLE, CWT_COMPLEX_DOUBLE,
                      CWT_FLOAT, CWT_COMPLEX_FLOAT, CWT_MESSAGE_SIZE};
  show_integers("constants", CWT_OK, values, 8);
  int status = cwt_create_plan(&plan, N, "haar", NULL);
  show_integers("true_refusal", status, (int64_t[]){plan == NULL, cwt_message(status, text) == text, strlen(text) > 0}, 3);
}

static void plans(void) {
  cwt_options options = {.dx = 0.5, .scales = (double[]){0.1, 0.3}, .rows = 2, .method = "fft", .boundary = "zero",
                         .norm = "amplitude", .hop = 2, .tol = 1e-12, .threads = 1, .parameters = {2, 9}, .conjugate = 1};
  double scales[MOST_ROWS], frequencies[MOST_ROWS];
  int64_t valid[2 * MOST_ROWS];
  cwt_plan *plan;

  int status = cwt_create_plan(&plan, N, "morse", &options);
  show_integers("shape", status, (int64_t[]){cwt_rows(plan), cwt_positions(plan), cwt_warning(plan)}, 3);
  status = cwt_labels(plan, scales, frequencies, valid);
  show("scales", status, scales, 2);
  show("frequencies", status, frequencies, 2);
  show_integers("valid", status, valid, 4);
  show("options", cwt_execute(plan, 1, samples, CWT_DOUBLE, result, CWT_COMPLEX_DOUBLE, NULL), result, 2 * N);
  cwt_destroy_plan(plan);

  cwt_create_plan(&plan, N, "gdw", &(cwt_options){.voices = 2});
  show("voices", cwt_labels(plan, NULL, frequencies, NULL), frequencies, cwt_rows(plan));
  cwt_destroy_plan(plan);
  status = cwt_create_plan(&plan, N, "morlet", &(cwt_options){.frequencies = (double[]){0.7}, .rows = 1});
  show_integers("warning", status, (int64_t[]){cwt_warning(plan)}, 1);
  cwt_destroy_plan(plan);
}

static void transforms(void) {
  const int cells = 2 * ROWS * N;
  cwt_plan *plan = plan_of_few("gdw");

  show("real", cwt_execute(plan, 2, samples, CWT_DOUBLE, result, CWT_DOUBLE, "coefficients"), result, cells);
  show("real_inverse", cwt_inverse(plan, 2, result, CWT_DOUBLE, samples, back, CWT_DOUBLE), back, 2 * N);
  show("complex", cwt_execute(plan, 2, samples, CWT_COMPLEX_DOUBLE, result, CWT_COMPLEX_DOUBLE, NULL), result, 2 * cells);
  show("complex_inverse", cwt_inverse(plan, 2, result, CWT_COMPLEX_DOUBLE, samples, back, CWT_COMPLEX_DOUBLE), back, 4 * N);
  show("power", cwt_execute(plan, 2, singles, CWT_FLOAT, result, CWT_DOUBLE, "power"), result, cells);
  show("modulus", cwt_execute(plan, 2, singles, CWT_COMPLEX_FLOAT, result, CWT_DOUBLE, "modulus"), result, cells);

  int status = cwt_execute(plan, 2, singles, CWT_FLOAT, single_result, CWT_FLOAT, NULL);
  show_singles("real_single", status, single_result, cells);
  status = cwt_inverse(plan, 2, single_result, CWT_FLOAT, singles, single_back, CWT_FLOAT);
  show_singles("real_inverse_single", status, single_back, 2 * N);
  status = cwt_execute(plan, 2, singles, CWT_COMPLEX_FLOAT, single_result, CWT_COMPLEX_FLOAT, NULL);
  show_singles("complex_single", status, single_result, 2 * cells);
  status = cwt_inverse(plan, 2, single_result, CWT_COMPLEX_FLOAT, singles, single_back, CWT_COMPLEX_FLOAT);
  show_singles("complex_inverse_single", status, single_back, 4 * N);
  cwt_destroy_plan(plan);
}

static void analyses(void) {
  double power[2 * ROWS], env_power[2 * ROWS], phase[2 * ROWS * N];
  int64_t counts[2 * ROWS];
  cwt_plan *plan = plan_of_few("morlet");

  show("spectra", cwt_power_spectrum(plan, 2, samples, CWT_DOUBLE, 1, power), power, 2 * ROWS);
  int status = cwt_env_power_spectrum(plan, singles, CWT_COMPLEX_FLOAT, bins, 2, 0, power, env_power, counts);
  show("spectrum", status, power, ROWS);
  show("env_power", status, env_power, 2 * ROWS);
  show_integers("counts", status, counts, 2 * ROWS);
  show("coherence", cwt_coherence(plan, 1, singles, singles + N, CWT_FLOAT, NULL, result, NULL), result, ROWS * N);
  status = cwt_coherence(plan, 2, samples, samples + 2 * N, CWT_DOUBLE, (double[]){0.5, 2}, result, phase);
  show("coherence_of_batches", status, result, 2 * ROWS * N);
  show("coherence_phase", status, phase, 2 * ROWS * N);
  cwt_destroy_plan(plan);
}

static void uneven(void) {
  const double at[2] = {20, 50};
  double times[N], errors[N], z[2 * ROWS], n_eff[2 * ROWS];

  for (int i = 0; i < N; i++) {
    times[i] = i + 0.9 * hiss[1000 + i];
    errors[i] = 1 + bins[i] / 2.0;
  }
  show("wwz", cwt_wwz(N, times, samples, NULL, 6, ROWS, few, 2, at, result, NULL, NULL), result, 4 * ROWS);
  int status = cwt_wwz(N, times, samples, errors, 5, ROWS, few, 2, at, result, z, n_eff);
  show("wwz_with_errors", status, result, 4 * ROWS);
  show("z", status, z, 2 * ROWS);
  show("n_eff", status, n_eff, 2 * ROWS);
}

static void squeezing(void) {
  double mean;
  cwt_plan *plan;

  cwt_create_plan(&plan, N, "morlet", NULL);
  show("squeezed", cwt_synchrosqueeze(plan, samples, 2, 0, NULL, result, &mean), result, 2 * cwt_rows(plan) * N);
  show("squeezed_bins", cwt_synchrosqueeze(plan, samples, 1, ROWS, few, result, &mean), result, 2 * ROWS * N);
  show("mean", CWT_OK, &mean, 1);
  cwt_destroy_plan(plan);
}

static void ridges(void) {
  static double signal[LONG], frequency[2][LONG], amplitude[2][LONG], phase[2][LONG];
  const double tones[2] = {0.03, 0.15};
  const int at = 1003;
  cwt_plan *plan;

  for (int i = 0; i < LONG; i++) signal[i] = 2 * cos(2 * pi * tones[0] * i) + cos(2 * pi * tones[1] * i) + 0.01 * hiss[i];
  cwt_create_plan(&plan, LONG, "morlet", NULL);
  int status = cwt_ridges(plan, signal, CWT_DOUBLE, 2, *frequency, *amplitude, *phase);
  for (int k = 0; k < 2; k++) {
    int64_t truths[] = {fabs(frequency[k][at] / tones[k] - 1) < 0.02, fabs(amplitude[k][at] / (2 - k) - 1) < 0.05,
                        cos(phase[k][at] - 2 * pi * tones[k] * at) > 0.99};
    show_integers("true_ridge", status, truths, 3);
  }
  cwt_destroy_plan(plan);
}

/* Two of them, so that the size of the struct matters too. */
static void peaks(int dips) {
  static double signal[LONG];
  const double sign = dips ? -1 : 1;
  cwt_peak found[2] = {{0, 0, 0, 0, 0}, {0, 0, 0, 0, 0}};
  int64_t count;

  for (int i = 0; i < LONG; i++) {
    double lines = 3 * pow(0.5, pow((i - 600) / 10.0, 2)) + 3 * pow(0.5, pow((i - 1200) / 10.0, 2));
    signal[i] = sign * (1 + lines + 0.02 * hiss[i]);
  }
  int status = cwt_peaks(LONG, signal, 0.5, 20, dips, 2, found, &count);
  for (int k = 0; k < 2; k++) {
    int64_t truths[] = {count == 2, fabs(found[k].x - 300 * (k + 1)) < 0.5, fabs(found[k].width - 10) < 1,
                        fabs(found[k].height - 3) < 0.3, found[k].snr > 20, fabs(found[k].baseline - sign) < 0.2};
    show_integers("true_peak", status, truths, 6);
  }
}

static void maps(void) {
  const int64_t cells[2] = {8, 12};
  cwt_options options = {.frequencies = few + 1, .rows = 2};
  cwt_field_options field_options = {.dx = {0.5, 1}, .boundary = {"periodic", "zero"}, .hop = {1, 2},
                                     .angles = (double[]){0.3, 2}, .angle_count = 2, .aspect = 1.5};
  double scales[2], frequencies[2];
  int64_t kept[3];
  cwt_field_plan *plan;

  int status = cwt_create_field_plan(&plan, 2, cells, "gdw", NULL, NULL);
  show_integers("map_rows", status, (int64_t[]){cwt_field_rows(plan), cwt_field_warning(plan)}, 2);
  cwt_destroy_field_plan(plan);

  cwt_create_field_plan(&plan, 2, cells, "morlet", &options, &field_options);
  status = cwt_field_labels(plan, scales, frequencies, kept);
  show("map_scales", status, scales, 2);
  show("map_frequencies", status, frequencies, 2);
  show_integers("kept", status, kept, 2);
  status = cwt_execute_field(plan, singles, CWT_FLOAT, 1, 1, single_result, CWT_FLOAT, "power");
  show_singles("map_power_single", status, single_result, N);
  cwt_destroy_field_plan(plan);

  cwt_create_field_plan(&plan, 2, cells, "morlet", &options, &(cwt_field_options){.angle_count = 6});
  show("directions", cwt_execute_field(plan, samples, CWT_DOUBLE, 0, 2, result, CWT_COMPLEX_DOUBLE, NULL), result, 24 * N);
  show("directions_inverse", cwt_inverse_field(plan, result, CWT_COMPLEX_DOUBLE, 1, back), back, N);
  cwt_destroy_field_plan(plan);
}

static void cubes(void) {
  cwt_options options = {.dx = 0.5, .frequencies = (double[]){0.4, 0.6}, .rows = 2, .boundary = "periodic"};
  double means[2 * 4 * 3];
  int64_t counts[2 * 3];
  cwt_field_plan *plan;

  cwt_create_field_plan(&plan, 3, (int64_t[]){4, 4, 6}, "cwgdw", &options, NULL);
  show("cube", cwt_execute_field(plan, samples, CWT_DOUBLE, 0, 2, result, CWT_DOUBLE, NULL), result, 2 * N);
  show("cube_inverse", cwt_inverse_field(plan, result, CWT_DOUBLE, 1, back), back, N);
  show("cube_power", cwt_field_spectra(plan, samples, NULL, CWT_DOUBLE, NULL, 0, 1, means, counts), means, 2);
  int status = cwt_field_spectra(plan, singles, singles + N, CWT_FLOAT, bins, 2, 0, means, counts);
  show("cube_spectra", status, means, 12);
  show_integers("cube_counts", status, counts, 6);
  cwt_destroy_field_plan(plan);
}

int main(void) {
  for (int i = 0; i < LONG; i++) hiss[i] = sin(37 * i * i % 7919);
  for (int i = 0; i < 4 * N; i++) {
    /* Multiples of 1/1024 are the same in both precisions. */
    samples[i] = round(1024 * (hiss[i] + cos(i / 3.0))) / 1024;
    singles[i] = (float)samples[i];
  }
  for (int i = 0; i < N; i++) bins[i] = i % 3;
  constants();
  plans();
  transforms();
  analyses();
  uneven();
  squeezing();
  ridges();
  peaks(0);
  peaks(1);
  maps();
  cubes();
  return 0;
}
