/* mixphase: supercooled liquid that turbulence makes inside ice cloud. C99 and C++.
 *
 * Units are SI. No function stops the program, prints, or raises the invalid, divide-by-zero or
 * overflow exception. A config is only read once it is set up, so threads may share it.
 *
 * A function that can fail returns a code. It also writes a message, cut to message_size bytes and
 * terminated, which is empty on success; message may be NULL.
 *
 * Later releases add functions and settings, and change nothing that is declared here.
 */
#ifndef MIXPHASE_H
#define MIXPHASE_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Codes. After MIXPHASE_ERROR_CELL every other cell has its answer. */
#define MIXPHASE_OK 0
#define MIXPHASE_ERROR_CELL 1    /* an input is infinite or out of range in some cell */
#define MIXPHASE_ERROR_SHAPE 2   /* a required array is NULL, or the count is impossible */
#define MIXPHASE_ERROR_CONFIG 3  /* the config is NULL */
#define MIXPHASE_ERROR_SETTING 4 /* a setting, a field's name or the time step is wrong */
#define MIXPHASE_ERROR_TABLE 5   /* a table cannot be read or written */
#define MIXPHASE_ERROR_MEMORY 6
#define MIXPHASE_ERROR_BUILD 7   /* the library was compiled with flags that change its results */
#define MIXPHASE_ERROR_UNITS 8   /* a field looks to be in other units than SI */

/* The bits of a cell's status, which is 0 in an ordinary cell. */
#define MIXPHASE_MISSING 1  /* an input is NaN */
#define MIXPHASE_INVALID 2  /* an input is infinite or out of range */
#define MIXPHASE_INACTIVE 4 /* too warm, too cold or too high for supercooled liquid */
#define MIXPHASE_CLIPPED 8  /* a negative input was taken as 0 */
#define MIXPHASE_CAPPED 16  /* the water, or max_warming, limited the liquid */

/* A buffer of this size holds any message. */
#define MIXPHASE_MESSAGE_SIZE 513

typedef struct mixphase_config mixphase_config;

/* One setting, such as {"pdf", "gamma", 0} or {"mixing_length", NULL, 400.0}.
 *
 * text:    pdf, method, gamma_form, humidity, saturation, table_file
 * number:  formulation, length_factor, droplet_number, variance_scale, capacitance, max_lift,
 *          max_warming, mixing_length, radius_noise, fill; evaporate and latent_heating (0 or 1);
 *          and the constants gravity, gas_constant_air, gas_constant_vapour, heat_capacity,
 *          latent_heat_sublimation, latent_heat_vaporisation, kolmogorov, max_timescale
 */
typedef struct mixphase_setting {
    const char *name;
    const char *text; /* NULL for a number */
    double number;
} mixphase_setting;

/* Make a config from `count` settings, which may be none. After an error *config is NULL. */
int mixphase_init(mixphase_config **config, const mixphase_setting *settings, size_t count,
                  char *message, size_t message_size);

/* Release a config. NULL is allowed. */
void mixphase_free(mixphase_config *config);

/* Write a config's table, for the setting table_file in later runs. */
int mixphase_save_table(const mixphase_config *config, const char *path, char *message,
                        size_t message_size);

/* An optional field of mixphase_step, such as {"ice_mass", qi}. NULL values leave it out.
 *
 * read:     ice_mass, snow_mass, graupel_mass, saturation (kg kg-1); ice_number_per_kg,
 *           snow_number_per_kg, graupel_number_per_kg; surface_pressure (Pa, one for each column);
 *           exner (T/theta, which makes `temperature` potential); dissipation; radius_noise
 * updated:  droplets_per_kg, aerosols_per_kg
 * written:  fraction, mixing_length (m)
 */
typedef struct mixphase_field {
    const char *name;
    double *values;
} mixphase_field;

typedef struct mixphase_field_f {
    const char *name;
    float *values;
} mixphase_field_f;

/* The one call for a host, after the microphysics and before radiation. It updates the state in
 * place, and leaves a cell that has a bad value as it was.
 *
 * Each field is x[levels][columns], with the levels in either order. Where a column's levels lie
 * side by side, call it with one column at a time.
 */
int mixphase_step(const mixphase_config *config, size_t columns, size_t levels,
                  double *temperature,    /* K */
                  const double *pressure, /* Pa */
                  const double *tke,      /* m2 s-2 */
                  double *vapour,         /* kg kg-1 */
                  double *liquid,         /* kg kg-1 */
                  const mixphase_field *fields, size_t field_count, /* these may be none */
                  int *status,                                      /* may be NULL */
                  char *message, size_t message_size);

/* In the functions that take `count`, each array holds that many values. The cells are independent,
 * so a field of any shape is one array. No output may overlap another array.
 */

/* A part of mixphase_step: share each cell's water between vapour and liquid, as increments. */
int mixphase_partition(const mixphase_config *config, size_t count,
                       const double *temperature,   /* K */
                       const double *pressure,      /* Pa */
                       const double *tke,           /* m2 s-2 */
                       const double *ice_number,    /* m-3 */
                       const double *ice_radius,    /* m */
                       const double *vapour,        /* kg kg-1 */
                       const double *liquid,        /* kg kg-1 */
                       const double *mixing_length, /* m, from mixphase_profile_length */
                       double *delta_temperature,   /* K */
                       double *delta_vapour,        /* kg kg-1 */
                       double *delta_liquid,        /* kg kg-1 */
                       /* Each of the rest may be NULL. */
                       double *fraction, double *lwc,
                       const double *saturation,    /* the host's own over water, kg kg-1 */
                       const double *dissipation, const double *radius_noise, int *status,
                       char *message, size_t message_size);

/* The mixing length for mixphase_partition. The fields are laid out as for mixphase_step. */
int mixphase_profile_length(const mixphase_config *config, size_t columns, size_t levels,
                            const double *temperature, const double *pressure, const double *tke,
                            const double *vapour, const double *liquid, double *mixing_length,
                            const double *surface_pressure, /* Pa, for each column; may be NULL */
                            char *message, size_t message_size);

/* Look once for a field in hPa, degrees Celsius, g/kg, cm-3 or micrometres. Each field but the
 * first two may be NULL.
 */
int mixphase_check_units(size_t count, const double *temperature, const double *pressure,
                         const double *vapour, const double *liquid, const double *ice_number,
                         const double *ice_radius, char *message, size_t message_size);

/* The steady mixed-phase fraction and mean liquid water content. */
int mixphase_diagnose(const mixphase_config *config, size_t count,
                      const double *temperature,         /* K */
                      const double *pressure,            /* Pa */
                      const double *tke,                 /* m2 s-2 */
                      const double *updraft,             /* m s-1 */
                      const double *ice_number,          /* m-3 */
                      const double *ice_radius,          /* m */
                      double *fraction,                  /* 0 to 1 */
                      double *lwc,                       /* kg m-3 */
                      /* Each of the rest may be NULL. */
                      const double *env_supersaturation, /* over ice, as a fraction */
                      const double *mixing_length,       /* m */
                      const double *dissipation,         /* m2 s-3 */
                      const double *radius_noise,        /* m s^0.5 */
                      double *alpha, double *s_star, double *s_iw, int *status, char *message,
                      size_t message_size);

/* The one-way step, which only adds liquid. */
int mixphase_adjust(const mixphase_config *config, size_t count, const double *temperature,
                    const double *pressure, const double *tke, const double *updraft,
                    const double *ice_number, const double *ice_radius,
                    const double *vapour,      /* kg kg-1 */
                    const double *liquid,      /* kg kg-1 */
                    double timestep,           /* s */
                    double *delta_temperature, /* K */
                    double *delta_vapour,      /* kg kg-1 */
                    double *delta_liquid,      /* kg kg-1 */
                    /* Each of the rest may be NULL. */
                    double *fraction, double *lwc, const double *mixing_length,
                    const double *dissipation, const double *radius_noise, int *status,
                    char *message, size_t message_size);

/* The calibrated preset's mixing length and updraft in one column of `count` levels, in either
 * order, to pass to the two functions above. The config needs latent_heating.
 */
int mixphase_calibrated_inputs(const mixphase_config *config, size_t count,
                               const double *temperature, const double *pressure, const double *tke,
                               const double *ice_number, const double *ice_radius,
                               const double *env_supersaturation, double *mixing_length,
                               double *updraft,
                               double surface_pressure, /* Pa; 0 if it is not known */
                               char *message, size_t message_size);

/* The same in single precision. */
int mixphase_step_f(const mixphase_config *config, size_t columns, size_t levels,
                    float *temperature, const float *pressure, const float *tke, float *vapour,
                    float *liquid, const mixphase_field_f *fields, size_t field_count, int *status,
                    char *message, size_t message_size);

int mixphase_partition_f(const mixphase_config *config, size_t count, const float *temperature,
                         const float *pressure, const float *tke, const float *ice_number,
                         const float *ice_radius, const float *vapour, const float *liquid,
                         const float *mixing_length, float *delta_temperature, float *delta_vapour,
                         float *delta_liquid, float *fraction, float *lwc, const float *saturation,
                         const float *dissipation, const float *radius_noise, int *status,
                         char *message, size_t message_size);

int mixphase_profile_length_f(const mixphase_config *config, size_t columns, size_t levels,
                              const float *temperature, const float *pressure, const float *tke,
                              const float *vapour, const float *liquid, float *mixing_length,
                              const float *surface_pressure, char *message, size_t message_size);

int mixphase_check_units_f(size_t count, const float *temperature, const float *pressure,
                           const float *vapour, const float *liquid, const float *ice_number,
                           const float *ice_radius, char *message, size_t message_size);

int mixphase_diagnose_f(const mixphase_config *config, size_t count, const float *temperature,
                        const float *pressure, const float *tke, const float *updraft,
                        const float *ice_number, const float *ice_radius, float *fraction,
                        float *lwc, const float *env_supersaturation, const float *mixing_length,
                        const float *dissipation, const float *radius_noise, float *alpha,
                        float *s_star, float *s_iw, int *status, char *message,
                        size_t message_size);

int mixphase_adjust_f(const mixphase_config *config, size_t count, const float *temperature,
                      const float *pressure, const float *tke, const float *updraft,
                      const float *ice_number, const float *ice_radius, const float *vapour,
                      const float *liquid, float timestep, float *delta_temperature,
                      float *delta_vapour, float *delta_liquid, float *fraction, float *lwc,
                      const float *mixing_length, const float *dissipation,
                      const float *radius_noise, int *status, char *message, size_t message_size);

int mixphase_calibrated_inputs_f(const mixphase_config *config, size_t count,
                                 const float *temperature, const float *pressure, const float *tke,
                                 const float *ice_number, const float *ice_radius,
                                 const float *env_supersaturation, float *mixing_length,
                                 float *updraft, float surface_pressure, char *message,
                                 size_t message_size);

/* From what hosts carry to what the scheme takes, for one cell. The config gives the constants, and
 * NULL the default ones. NaN and infinity are passed on; any other result fits in a float.
 */

/* m s-1, from omega in Pa s-1. */
double mixphase_updraft_from_omega(const mixphase_config *config, double omega, double temperature,
                                   double pressure);

/* m-3, from a number per kilogram of air. */
double mixphase_number_per_volume(const mixphase_config *config, double number_per_kg,
                                  double temperature, double pressure);

/* The supersaturation over ice, from vapour in kg kg-1. */
double mixphase_supersaturation(const mixphase_config *config, double vapour, double temperature,
                                double pressure);

/* The mean radius in m of exponentially distributed spheres, from their mass in kg kg-1. The
 * density of a particle is 500 kg m-3 for cloud ice, 100 for snow and 400 for graupel.
 */
double mixphase_radius_from_mass(double mass, double number_per_kg, double density);

/* Add a category, in m-3 and m, to the ice so far. It does nothing if either pointer is NULL. */
void mixphase_add_ice(double *ice_number, double *ice_radius, double number, double radius);

#ifdef __cplusplus
}
#endif

#endif
