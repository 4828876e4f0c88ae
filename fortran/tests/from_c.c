/* The C interface, from a C program, on a thread with 64 kB of stack. */
#define _POSIX_C_SOURCE 200809L
#include <fenv.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "mixphase.h"

#define CHECK(claim) check(claim, #claim, __LINE__)
#define COUNT(array) (sizeof(array) / sizeof(array[0]))
#define MESSAGE message, sizeof message

static char message[MIXPHASE_MESSAGE_SIZE];
static int failed;

static void check(int holds, const char *claim, int line) {
    if (holds) return;
    printf("FAILED on line %d: %s; last message: %s\n", line, claim, message);
    failed++;
}

static int near(double found, double expected, double tolerance) {
    return fabs(found - expected) <= tolerance * fabs(expected);
}

static int says(const char *words) { return strstr(message, words) != NULL; }

/* A reference cell of the Ito gamma law; then one that is warm, one missing and one invalid. */
static const double t[] = {269.95, 280, NAN, 269.95}, p[] = {45174, 9e4, 9e4, 45174};
static const double tke[] = {0.92453, 1, 1, 0.92453}, w[] = {0.43757, 0, 0, 0};
static const double number[] = {268200, 0, 0, 268200}, radius[] = {5.8363e-5, 0, 0, 58.363};
static const double surroundings[] = {0.16363, 0, 0, 0};
static const double reference_fraction = 0.6179863506877084, reference_lwc = 1.1715416839802145e-4;
static const mixphase_setting reference[] = {
    {"pdf", "gamma", 0}, {"gamma_form", "ito", 0}, {"variance_scale", NULL, 0.5},
    {"fill", NULL, -1},  {"method", "table", 0},   {"table_file", "from_c.table", 0}};

static int diagnose(const mixphase_config *config, size_t count, double *fraction, double *lwc) {
    return mixphase_diagnose(config, count, t, p, tke, w, number, radius, fraction, lwc,
                             surroundings, NULL, NULL, NULL, NULL, NULL, NULL, NULL, MESSAGE);
}

static void diagnosis(const mixphase_config *config) {
    const double length[] = {700, 700, 700, 700}, noise[] = {0, 0, 0, 0};
    const double dissipation = pow(2 * tke[0] / 3, 1.5) / 700;
    double fraction[4], lwc[4], alpha[4], s_star[4], s_iw[4];
    int status[4];
    CHECK(mixphase_diagnose(config, 4, t, p, tke, w, number, radius, fraction, lwc, surroundings,
                            length, NULL, noise, alpha, s_star, s_iw, status,
                            MESSAGE) == MIXPHASE_ERROR_CELL);
    CHECK(says("ice_radius is 5.8363") && says("(4)") && says("count from 1"));
    CHECK(near(fraction[0], reference_fraction, 1e-6) && near(lwc[0], reference_lwc, 1e-6));
    CHECK(near(alpha[0], 355.8754368113391, 1e-7) && near(s_star[0], 0.05154614567954608, 1e-7));
    CHECK(near(s_iw[0], 0.03159612524028743, 1e-7));
    CHECK(status[0] == 0 && status[1] == MIXPHASE_INACTIVE && status[2] == MIXPHASE_MISSING);
    CHECK(status[3] == MIXPHASE_INVALID && lwc[1] == 0 && lwc[2] == -1 && lwc[3] == -1);
    CHECK(mixphase_diagnose(config, 1, t, p, tke, w, number, radius, fraction, lwc, surroundings,
                            NULL, &dissipation, NULL, NULL, NULL, NULL, NULL,
                            MESSAGE) == MIXPHASE_OK);
    CHECK(message[0] == '\0' && near(lwc[0], reference_lwc, 1e-6));
}

static void step(const mixphase_config *config) {
    const double vapour = 1.16363 / (1 + mixphase_supersaturation(config, 1, t[0], p[0]));
    const double liquid = -1e-9, density = p[0] / (287.04 * t[0]);
    const float x[] = {269.95f,    45174,    0.92453f,      0.43757f, 268200,
                       5.8363e-5f, 0.16363f, (float)vapour, 0};
    double warming, drying, condensed, fraction, lwc;
    float y[5];
    int status;
    /* In so long a step the liquid reaches its steady amount. */
    CHECK(mixphase_adjust(config, 1, t, p, tke, w, number, radius, &vapour, &liquid, 1e5, &warming,
                          &drying, &condensed, &fraction, &lwc, NULL, NULL, NULL, &status,
                          MESSAGE) == MIXPHASE_OK);
    CHECK(near(condensed, reference_lwc / density, 1e-6) && drying == -condensed);
    CHECK(near(1005 * warming, 2.501e6 * condensed, 1e-14) && status == MIXPHASE_CLIPPED);
    CHECK(near(fraction, reference_fraction, 1e-6) && near(lwc, reference_lwc, 1e-6));

    CHECK(mixphase_diagnose_f(config, 1, x, x + 1, x + 2, x + 3, x + 4, x + 5, y, y + 1, x + 6,
                              NULL, NULL, NULL, NULL, NULL, NULL, NULL, MESSAGE) == MIXPHASE_OK);
    CHECK(near(y[0], reference_fraction, 5e-3) && near(y[1], reference_lwc, 5e-3));
    CHECK(mixphase_adjust_f(config, 1, x, x + 1, x + 2, x + 3, x + 4, x + 5, x + 7, x + 8, 1e5f, y,
                            y + 1, y + 2, y + 3, y + 4, NULL, NULL, NULL, NULL,
                            MESSAGE) == MIXPHASE_OK);
    CHECK(near(y[0], warming, 5e-3) && near(y[2], condensed, 5e-3) && near(y[4], lwc, 5e-3));
}

static void mistakes(const mixphase_config *config) {
    const mixphase_setting bad[] = {
        {"pdf", "normal", 0},         {"pdf", NULL, 3},           {"mixing_length", "700", 0},
        {"mixing_lenght", NULL, 700}, {NULL, NULL, 0},            {"latent_heating", NULL, NAN},
        {"gravity", NULL, 981},       {"mixing_length", NULL, -1}};
    mixphase_config *other;
    double fraction = 7, lwc = 7;
    char tiny[] = "0123456789";
    CHECK(diagnose(NULL, 1, &fraction, &lwc) == MIXPHASE_ERROR_CONFIG && lwc == 0);
    CHECK(diagnose(config, 1, NULL, &lwc) == MIXPHASE_ERROR_SHAPE && says("fraction is NULL"));
    CHECK(lwc == -1);
    CHECK(diagnose(config, 0, NULL, NULL) == MIXPHASE_OK);
    CHECK(diagnose(config, (size_t)-1, &fraction, &lwc) == MIXPHASE_ERROR_SHAPE);
    for (size_t i = 0; i < COUNT(bad); i++) {
        CHECK(mixphase_init(&other, bad + i, 1, MESSAGE) == MIXPHASE_ERROR_SETTING && !other);
        CHECK(!bad[i].name || says(bad[i].name));
    }
    CHECK(mixphase_init(&other, NULL, 1, NULL, 99) == MIXPHASE_ERROR_SETTING);
    CHECK(mixphase_init(NULL, NULL, 0, tiny, 0) == MIXPHASE_ERROR_CONFIG && tiny[0] == '0');
    CHECK(mixphase_init(NULL, NULL, 0, tiny, 4) == MIXPHASE_ERROR_CONFIG);
    CHECK(memcmp(tiny, "mix\0" "456789", sizeof tiny) == 0);
    CHECK(mixphase_save_table(NULL, "x", MESSAGE) == MIXPHASE_ERROR_CONFIG);
    mixphase_free(NULL);
}

/* Each numeric setting must reach the scheme: changing it alone changes the step. */
static void every_setting(void) {
    const mixphase_setting changes[] = {
        {"fill", NULL, 0},                          {"variance_scale", NULL, 2},
        {"capacitance", NULL, 0.5},                 {"max_lift", NULL, 1},
        {"latent_heating", NULL, 1},                {"max_warming", NULL, 1e-4},
        {"mixing_length", NULL, 300},               {"radius_noise", NULL, 1e-3},
        {"gravity", NULL, 9.7},                     {"gas_constant_air", NULL, 288},
        {"gas_constant_vapour", NULL, 460},         {"heat_capacity", NULL, 1000},
        {"latent_heat_sublimation", NULL, 2.8e6},   {"latent_heat_vaporisation", NULL, 2.4e6},
        {"kolmogorov", NULL, 6},                    {"max_timescale", NULL, 60}};
    const double vapour = 7e-3, liquid = 0;
    double warming[COUNT(changes)], drying, condensed;
    for (size_t i = 0; i < COUNT(changes); i++) {
        const mixphase_setting settings[] = {{"pdf", "radius_correlated", 0}, changes[i]};
        mixphase_config *config;
        CHECK(mixphase_init(&config, settings, 2, MESSAGE) == MIXPHASE_OK);
        CHECK(mixphase_adjust(config, 1, t, p, tke, w, number, radius, &vapour, &liquid, 60,
                              warming + i, &drying, &condensed, NULL, NULL, NULL, NULL, NULL, NULL,
                              MESSAGE) == MIXPHASE_OK);
        for (size_t j = 0; j < i; j++) check(warming[i] != warming[j], changes[i].name, __LINE__);
        mixphase_free(config);
    }
}

static void tables(void) {
    mixphase_config *built, *loaded;
    double fraction, lwc[2];
    CHECK(mixphase_init(&built, reference, 5, MESSAGE) == MIXPHASE_OK);
    CHECK(mixphase_save_table(built, NULL, MESSAGE) == MIXPHASE_ERROR_TABLE);
    CHECK(mixphase_save_table(built, "from_c.table", MESSAGE) == MIXPHASE_OK);
    CHECK(mixphase_init(&loaded, reference, 6, MESSAGE) == MIXPHASE_OK);
    CHECK(diagnose(built, 1, &fraction, lwc) == MIXPHASE_OK);
    CHECK(diagnose(loaded, 1, &fraction, lwc + 1) == MIXPHASE_OK);
    CHECK(lwc[0] == lwc[1] && near(lwc[0], reference_lwc, 2e-3));
    mixphase_free(built);
    mixphase_free(loaded);
    remove("from_c.table");
    CHECK(mixphase_init(&loaded, reference, 6, MESSAGE) == MIXPHASE_ERROR_TABLE && !loaded);
}

static void helpers(void) {
    const mixphase_setting host[] = {{"gravity", NULL, 10}, {"latent_heating", NULL, 1}};
    const double still[] = {260, 8e4, 0, 0, 0, 0};
    const float stirred[] = {260, 8e4f, 1, 0, 0, 0};
    double total = 3e3, mean = 2e-5, length, updraft;
    float length_f, updraft_f;
    mixphase_config *config;
    CHECK(mixphase_init(&config, host, 2, MESSAGE) == MIXPHASE_OK);
    CHECK(near(mixphase_updraft_from_omega(config, -5, 250, 35880), 1, 1e-12));
    CHECK(near(mixphase_updraft_from_omega(NULL, -9.80665, 250, 35880), 2, 1e-12));
    CHECK(near(mixphase_number_per_volume(NULL, 1e4, 250, 35880), 5e3, 1e-12));
    CHECK(near(mixphase_radius_from_mass(1.256637e-5, 5e3, 100), 1e-4, 1e-6));
    mixphase_add_ice(&total, &mean, 1e3, 5e-4);
    mixphase_add_ice(NULL, &mean, 1e3, 5e-4);
    CHECK(total == 4e3 && near(mean, 1.4e-4, 1e-12));
    CHECK(mixphase_calibrated_inputs(config, 1, still, still + 1, still + 2, still + 3, still + 4,
                                     still + 5, &length, &updraft, 0, MESSAGE) == MIXPHASE_OK);
    CHECK(length > 0 && length < 700 && fabs(updraft) < 1e-6);
    CHECK(mixphase_calibrated_inputs_f(config, 1, stirred, stirred + 1, stirred + 2, stirred + 3,
                                       stirred + 4, stirred + 5, &length_f, &updraft_f, 1e5f,
                                       MESSAGE) == MIXPHASE_OK);
    CHECK(length_f > length && updraft_f > 0);
    mixphase_free(config);
}

/* Two columns of three levels. The first is that of examples/gcm/minimal.f90 in release 0.1. */
static void one_call(void) {
    const mixphase_setting old[] = {{"formulation", NULL, 1}, {"humidity", "mixing_ratio", 0}};
    const mixphase_setting wrong[] = {{"formulation", NULL, 1.5}, {"saturation", "magnus", 0}};
    double temperature[] = {266, 280, 262, 277, 258, 274}, liquid[6] = {0}, fraction[6];
    double vapour[] = {2.1e-3, 5e-3, 1.7e-3, 4e-3, 1.4e-3, 3e-3}, per_kg[6], mass[6];
    const double pressure[] = {92e3, 92e3, 86e3, 86e3, 80e3, 80e3}, energy[] = {1, 1, 1, 1, 1, 1};
    float cold_f = 262, pressure_f = 86e3f, energy_f = 1, vapour_f = 1.8e-3f, liquid_f = 0;
    mixphase_field fields[] = {{"ice_mass", mass}, {"ice_number_per_kg", per_kg},
                               {"fraction", fraction}, {"snow_mass", NULL}, {"updraft", mass}};
    mixphase_config *config;
    int status[6], i;
    for (i = 0; i < 6; i++) {
        per_kg[i] = 1e4 * 287.04 * temperature[i] / pressure[i];
        mass[i] = 8 * 3.141592653589793 * 500 * per_kg[i] * pow(50e-6, 3);
    }
    CHECK(mixphase_init(&config, wrong, 1, MESSAGE) == MIXPHASE_ERROR_SETTING && says("formul"));
    CHECK(mixphase_init(&config, wrong + 1, 1, MESSAGE) == MIXPHASE_ERROR_SETTING);
    CHECK(mixphase_init(&config, old, 2, MESSAGE) == MIXPHASE_OK);
    CHECK(mixphase_step(config, 2, 3, temperature, pressure, energy, vapour, liquid, fields, 5,
                        status, MESSAGE) == MIXPHASE_ERROR_SETTING && says("'updraft'"));
    CHECK(mixphase_step(config, 2, 3, temperature, pressure, NULL, vapour, liquid, fields, 4,
                        status, MESSAGE) == MIXPHASE_ERROR_SHAPE && says("tke is NULL"));
    CHECK(mixphase_step(config, 2, 3, temperature, pressure, energy, vapour, liquid, fields, 4,
                        status, MESSAGE) == MIXPHASE_OK);
    CHECK(near(fraction[0], 0.15780, 1e-4) && near(liquid[4], 0.058844e-3, 1e-5));
    CHECK(near(vapour[2], 1.7e-3 - 0.043455e-3, 1e-6) && temperature[2] > 262.1);
    CHECK(status[0] == 0 && status[1] == MIXPHASE_INACTIVE && temperature[1] == 280);
    CHECK(mixphase_step_f(config, 1, 1, &cold_f, &pressure_f, &energy_f, &vapour_f, &liquid_f, NULL,
                          0, NULL, MESSAGE) == MIXPHASE_OK && liquid_f > 0);
    mixphase_free(config);
}

static void *run(void *unused) {
    mixphase_config *config;
    feclearexcept(FE_ALL_EXCEPT);
    CHECK(mixphase_init(&config, reference, 4, MESSAGE) == MIXPHASE_OK);
    diagnosis(config);
    step(config);
    mistakes(config);
    mixphase_free(config);
    every_setting();
    tables();
    helpers();
    CHECK(!fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW));
    return unused;
}

int main(void) {
    pthread_attr_t small;
    pthread_t thread;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, PTHREAD_STACK_MIN > 65536 ? PTHREAD_STACK_MIN : 65536);
    CHECK(pthread_create(&thread, &small, run, NULL) == 0 && pthread_join(thread, NULL) == 0);
    pthread_attr_destroy(&small);
    one_call(); /* it needs 96 kB */
    printf("%d failed\n", failed);
    return failed != 0;
}
