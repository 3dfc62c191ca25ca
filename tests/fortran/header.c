/* What examples/c leaves out of fortcwt.h: labels, batches, bins, parameters and errors. */
#include <assert.h>
#include <fortcwt.h>
#include <math.h>
#include <stddef.h>
#include <string.h>

enum { N = 200 };

int main(void) {
  const double scales[2] = {0.05, 9};
  double signals[2][N], rows[2][2][N], labels[2], power[2], env_power[2][2];
  int64_t valid[2][2], counts[2][2];
  int bins[N];
  char text[CWT_MESSAGE_SIZE];
  cwt_options options = {.scales = scales, .rows = 2, .parameters = {10}};
  cwt_plan *plan;

  for (int i = 0; i < N; i++) {
    signals[0][i] = cos(i / 2.0);
    signals[1][i] = 3 * signals[0][i];
    bins[i] = i < 50 ? 1 : 2;
  }
  assert(cwt_create_plan(&plan, N, "Morlet", &options) == CWT_OK && cwt_warning(plan) == CWT_BEYOND_NYQUIST);
  assert(cwt_labels(plan, NULL, labels, valid[0]) == CWT_OK);
  assert(fabs(labels[0] * 2 * acos(-1) / 0.05 - (10 + sqrt(102)) / 2) < 1e-9); /* Torrence & Compo's Table 1 */
  assert(valid[0][0] == 29 && valid[0][1] == N - 29);                           /* sqrt(2) / 0.05 is 28.3 */
  assert(cwt_execute(plan, 2, signals, CWT_DOUBLE, rows, CWT_DOUBLE, "power") == CWT_OK);
  assert(fabs(rows[1][0][99] / rows[0][0][99] - 9) < 1e-12);
  assert(cwt_env_power_spectrum(plan, signals, CWT_DOUBLE, bins, 2, 1, power, env_power[0], counts[0]) == CWT_OK);
  assert(counts[0][0] == 50 - 29 && counts[0][1] == 150 - 29);

  assert(strstr(cwt_message(cwt_execute(plan, 1, signals, CWT_DOUBLE, rows, CWT_DOUBLE, NULL), text), "complex"));
  assert(cwt_execute(plan, 1, NULL, CWT_DOUBLE, rows, CWT_DOUBLE, "power") != CWT_OK);
  assert(cwt_execute(plan, -1, signals, CWT_DOUBLE, rows, CWT_DOUBLE, "power") != CWT_OK);
  assert(cwt_execute(plan, 1, signals, (cwt_type)5, rows, CWT_DOUBLE, "power") != CWT_OK);
  assert(cwt_execute(NULL, 1, signals, CWT_DOUBLE, rows, CWT_DOUBLE, "power") != CWT_OK);
  cwt_destroy_plan(plan);
  assert(strstr(cwt_message(cwt_create_plan(&plan, N, "haar", NULL), text), "unknown wavelet") && plan == NULL);
  cwt_destroy_plan(plan);
  return 0;
}
