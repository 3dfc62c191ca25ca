/* Two tones on a ring, through the C interface: their amplitudes, their powers, and the way back.
 * The program prints what it finds, and fails if that is not what it put in. It is also valid C++. */
#include <fortcwt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 4096 };

static void check(int status) {
  char text[CWT_MESSAGE_SIZE];
  if (status == CWT_OK) return;
  fprintf(stderr, "%s\n", cwt_message(status, text));
  exit(1);
}

int main(void) {
  static float field[N], back[N];
  static double modulus[2][N];
  static cwt_options options; /* all zeros: the defaults */
  const double pi = acos(-1.0), cycles[2] = {16, 256}, amplitudes[2] = {1, 0.5};
  const float mean = 3;
  double power[2], worst = 0;
  cwt_plan *plan;

  for (int i = 0; i < N; i++) {
    double value = mean;
    for (int j = 0; j < 2; j++) value += amplitudes[j] * cos(2 * pi * cycles[j] * i / N);
    field[i] = (float)value;
  }

  options.dx = 1.0 / N;
  options.boundary = "periodic";
  options.norm = "amplitude";
  options.frequencies = cycles;
  options.rows = 2;
  check(cwt_create_plan(&plan, N, "morlet", &options));
  check(cwt_execute(plan, 1, field, CWT_FLOAT, modulus, CWT_DOUBLE, "modulus"));
  check(cwt_power_spectrum(plan, 1, field, CWT_FLOAT, 0, power));
  cwt_destroy_plan(plan);
  for (int j = 0; j < 2; j++) {
    printf("%g cycles: amplitude %.5f, power %.5f\n", cycles[j], modulus[j][N / 3], power[j]);
    worst = fmax(worst, fabs(modulus[j][N / 3] - amplitudes[j]));
  }

  /* The default grid holds every frequency, so it can be inverted. */
  options.frequencies = NULL;
  options.rows = 0;
  check(cwt_create_plan(&plan, N, "morlet", &options));
  void *coefficients = malloc(2 * sizeof(double) * cwt_rows(plan) * cwt_positions(plan));
  check(cwt_execute(plan, 1, field, CWT_FLOAT, coefficients, CWT_COMPLEX_DOUBLE, NULL));
  check(cwt_inverse(plan, 1, coefficients, CWT_COMPLEX_DOUBLE, &mean, back, CWT_FLOAT));
  free(coefficients);
  cwt_destroy_plan(plan);
  for (int i = 0; i < N; i++) worst = fmax(worst, fabs(back[i] - field[i]));
  return worst < 1e-6 ? 0 : 2;
}
