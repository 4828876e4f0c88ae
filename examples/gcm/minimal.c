/* cc minimal.c $(pkg-config --cflags --libs mixphase) -o minimal */
#include <stdio.h>

#include <mixphase.h>

int main(void) {
    const mixphase_setting settings[] = {{"humidity", "specific", 0}, {"length_factor", NULL, 1}};
    const double p[] = {92000, 86000, 80000}, tke[] = {1, 1, 1};
    double t[] = {266, 262, 258}, qv[] = {2.1e-3, 1.7e-3, 1.4e-3}, ql[] = {0, 0, 0};
    double qi[] = {1e-5, 1e-5, 1e-5}, fraction[3];
    const mixphase_field fields[] = {{"ice_mass", qi}, {"fraction", fraction}};
    char message[MIXPHASE_MESSAGE_SIZE];
    mixphase_config *config;

    int code = mixphase_init(&config, settings, 2, message, sizeof message);
    if (code == MIXPHASE_OK) {
        code = mixphase_step(config, 1, 3, t, p, tke, qv, ql, fields, 2, NULL, message,
                             sizeof message);
    }
    mixphase_free(config);
    if (code != MIXPHASE_OK) {
        fprintf(stderr, "%s\n", message);
        return 1;
    }
    puts("   T, K  fraction  liquid, g/kg");
    for (int k = 0; k < 3; k++) {
        printf("%7.2f%10.5f%14.6f\n", t[k], fraction[k], 1000 * ql[k]);
    }
    return 0;
}
