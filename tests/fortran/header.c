/* What examples/c leaves out of fortcwt.h: labels, batches, bins, parameters, errors, fields, analysis and gaps. */
#include <assert.h>
#include <fortcwt.h>
#include <math.h>
#include <stddef.h>
#include <string.h>

enum { N = 200 };

/* A wave with 1/8 and 1/6 of a cycle in a cell has the frequency 5/24, at this angle from the first axis. */
static void test_fields(void) {
  const double turn = 2 * acos(-1), frequency = 5 / 24.0, angle = atan2(4, 3);
  const int64_t cells[2] = {16, 12};
  double map[16][12], back[16][12], planes[16][12][2], means[1], label;
  int64_t kept[2], counts[1];
  cwt_options options = {.frequencies = &frequency, .rows = 1, .norm = "amplitude", .boundary = "periodic"};
  cwt_field_options axes = {.angles = &angle, .angle_count = 1};
  cwt_field_plan *plan;

  for (int i = 0; i < 16; i++)
    for (int j = 0; j < 12; j++) map[i][j] = 2 * cos(turn * (i / 8.0 + j / 6.0));
  assert(cwt_create_field_plan(&plan, 2, cells, "morlet", &options, &axes) == CWT_OK && cwt_field_rows(plan) == 1);
  assert(cwt_field_labels(plan, NULL, &label, kept) == CWT_OK && fabs(label - frequency) < 1e-12 && kept[1] == 12);
  assert(cwt_execute_field(plan, map, CWT_DOUBLE, 0, 1, planes, CWT_COMPLEX_DOUBLE, NULL) == CWT_OK);
  assert(fabs(planes[0][1][1] - 2 * sin(turn / 6)) < 1e-9);
  assert(cwt_field_spectra(plan, map, NULL, CWT_DOUBLE, NULL, 0, 0, means, counts) == CWT_OK);
  assert(fabs(means[0] - 4) < 1e-9 && counts[0] == 16 * 12);
  assert(cwt_execute_field(plan, map, CWT_DOUBLE, 1, 1, planes, CWT_COMPLEX_DOUBLE, NULL) != CWT_OK);
  assert(cwt_execute_field(NULL, map, CWT_DOUBLE, 0, 1, planes, CWT_COMPLEX_DOUBLE, NULL) != CWT_OK);
  cwt_destroy_field_plan(plan);
  assert(cwt_create_field_plan(&plan, 2, cells, "gdw", &options, NULL) == CWT_OK);
  assert(cwt_execute_field(plan, map, CWT_DOUBLE, 0, 1, planes, CWT_DOUBLE, NULL) == CWT_OK);
  assert(cwt_inverse_field(plan, planes, CWT_DOUBLE, 1, back[0]) == CWT_OK && fabs(back[3][4] - 1 - map[3][4]) < 1e-9);
  cwt_destroy_field_plan(plan);
  axes.angles = NULL;
  axes.angle_count = 1; /* the angle 0 */
  assert(cwt_create_field_plan(&plan, 2, cells, "morlet", &options, &axes) == CWT_OK && cwt_field_warning(plan) == CWT_OK);
  assert(cwt_execute_field(plan, map, CWT_DOUBLE, 0, 1, planes, CWT_COMPLEX_DOUBLE, NULL) == CWT_OK);
  assert(fabs(planes[0][0][0] - 2 * exp(-18 * 0.8)) < 1e-9); /* it is sqrt(0.8) omega0 from that wavelet's peak */
  cwt_destroy_field_plan(plan);
  assert(cwt_create_field_plan(&plan, 4, cells, "morlet", NULL, NULL) != CWT_OK && plan == NULL);
}

static void test_analysis(void) {
  const double bins[3] = {0.1, 0.2, 0.3}, middle = 100;
  double x[N], tone[N], bump[N], found[3][N], plane[3][N][2], coherence[3][N], mean, fit[2];
  cwt_options options = {.frequencies = bins, .rows = 3};
  cwt_peak peak;
  int64_t count;
  cwt_plan *plan;

  for (int i = 0; i < N; i++) {
    x[i] = i;
    tone[i] = 3 * cos(0.4 * acos(-1) * i);
    bump[i] = 2 * pow(0.5, (i - 90) * (i - 90) / 25.0);
  }
  assert(cwt_create_plan(&plan, N, "morlet", &options) == CWT_OK);
  assert(cwt_ridges(plan, tone, CWT_DOUBLE, 1, found[0], found[1], found[2]) == CWT_OK);
  assert(fabs(found[0][100] - 0.2) < 1e-6 && fabs(found[1][100] - 3) < 1e-6);
  assert(cwt_synchrosqueeze(plan, tone, 2, 0, NULL, plane, &mean) == CWT_OK && fabs(plane[1][100][0] - 3) < 1e-3);
  assert(cwt_synchrosqueeze(plan, tone, 2, 2, NULL, plane, &mean) != CWT_OK);
  assert(cwt_coherence(plan, 1, tone, tone, CWT_DOUBLE, NULL, coherence[0], NULL) == CWT_OK && coherence[1][100] > 0.9999);
  assert(cwt_wwz(N, x, tone, NULL, 6, 1, bins + 1, 1, &middle, fit, NULL, NULL) == CWT_OK && fabs(fit[0] - 3) < 1e-8);
  assert(cwt_peaks(N, bump, 1, 5, 0, 1, &peak, &count) == CWT_OK && count == 1);
  assert(fabs(peak.x - 90) + fabs(peak.width - 10) + fabs(peak.height - 2) < 1e-5);
  cwt_destroy_plan(plan);
}

/* A slow wave is smooth enough to be carried across a short gap. */
static void test_gaps(void) {
  const double frequency = 0.2, dx[2] = {1, 2};
  const int64_t cells[2] = {20, 30};
  float wave[N];
  double map[20][30];
  unsigned char missing[N] = {0}, cone[N], dead[20][30] = {{0}}, field_cone[20][30];
  cwt_options options = {.frequencies = &frequency, .rows = 1, .boundary = "periodic"};
  cwt_plan *plan;
  cwt_field_plan *field_plan;

  for (int i = 0; i < N; i++) {
    missing[i] = i >= 100 && i < 105;
    wave[i] = missing[i] ? NAN : (float)cos(i / 4.0);
  }
  assert(cwt_fill_gaps(1, N, wave, CWT_FLOAT, missing, "spline") != CWT_OK && isnan(wave[102]));
  assert(cwt_fill_gaps(1, N, wave, CWT_FLOAT, NULL, NULL) != CWT_OK);
  assert(cwt_fill_gaps(1, N, wave, CWT_FLOAT, missing, NULL) == CWT_OK && fabs(wave[102] - cos(102 / 4.0)) < 0.01);
  assert(cwt_fill_gaps(1, N, wave, CWT_FLOAT, missing, "fill") == CWT_OK && fabs(2 * wave[102] - wave[99] - wave[105]) < 1e-6);
  assert(cwt_create_plan(&plan, N, "morlet", &options) == CWT_OK);
  assert(cwt_cone(plan, missing, NULL, cone) == CWT_OK && cone[102] && !cone[50]);
  assert(cwt_cone(plan, NULL, NULL, cone) == CWT_OK && !cone[102]);
  assert(cwt_cone(NULL, missing, NULL, cone) != CWT_OK);
  cwt_destroy_plan(plan);

  for (int i = 0; i < 20; i++)
    for (int j = 0; j < 30; j++) {
      dead[i][j] = i >= 9 && i < 12 && j >= 19 && j < 22;
      map[i][j] = dead[i][j] ? NAN : cos(i / 4.0 + j / 3.0);
    }
  assert(cwt_inpaint_field(4, cells, dx, map, CWT_DOUBLE, dead[0]) != CWT_OK);
  assert(cwt_inpaint_field(2, cells, dx, map, CWT_DOUBLE, dead[0]) == CWT_OK && fabs(map[10][20] - cos(2.5 + 20 / 3.0)) < 0.01);
  assert(cwt_create_field_plan(&field_plan, 2, cells, "mexican_hat", &options, NULL) == CWT_OK);
  assert(cwt_field_cone(field_plan, dead[0], 0, 1, field_cone[0]) == CWT_OK && field_cone[10][20] && !field_cone[10][5]);
  assert(cwt_field_cone(field_plan, dead[0], 1, 1, field_cone[0]) != CWT_OK);
  cwt_destroy_field_plan(field_plan);
}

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
  options.scales = NULL;
  assert(strstr(cwt_message(cwt_create_plan(&plan, N, "morlet", &options), text), "its list"));
  assert(strstr(cwt_message(cwt_create_plan(NULL, N, "morlet", NULL), text), "NULL"));
  options.rows = 0;
  options.parameters[0] = 2.5;
  assert(cwt_create_plan(&plan, N, "paul", &options) != CWT_OK && cwt_create_plan(&plan, N, "gdw", &options) != CWT_OK);
  test_fields();
  test_analysis();
  test_gaps();
  return 0;
}
