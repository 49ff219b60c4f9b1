#include "daemon/dsp/sinc.h"

#include <math.h>

float sinc_terms[SINC_TERMS][SINC_TAPS];
ALIGNED float sinc_quads[SINC_TAPS / 2][SINC_TERMS][4];
float step_terms[EDGE_TERMS];
float corner_terms[EDGE_TERMS];

static double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; term > 1e-10; k++) {
        term *= x * x / (4 * k * k);
        sum += term;
    }
    return sum;
}

double windowed_sinc(double offset, double cutoff_cycles, double half_width, double kaiser_beta)
{
    const double u = offset / half_width;
    if (fabs(u) > 1)
        return 0;
    const double sinc =
        offset == 0 ? 2 * cutoff_cycles : sin(2 * M_PI * cutoff_cycles * offset) / (M_PI * offset);
    return sinc * bessel_i0(kaiser_beta * sqrt(1 - u * u)) / bessel_i0(kaiser_beta);
}

static double node_angle(int node, int count)
{
    return M_PI * (node + 0.5) / count;
}

/* What the value at one Chebyshev node adds to the coefficient of T[degree]. */
static double node_share(int node, int degree, int count)
{
    return cos(degree * node_angle(node, count)) * (degree ? 2 : 1) / count;
}

/* The nodes are stretched until the outer two lie on the samples, so that spans join. */
static void fit_resampler(void)
{
    const double stretch = 1 / cos(node_angle(0, SINC_TERMS));
    static const double chebyshev[SINC_TERMS][SINC_TERMS] = {
        {1}, {0, 1}, {-1, 0, 2}, {0, -3, 0, 4}, {1, 0, -8, 0, 8}, {0, 5, 0, -20, 0, 16}};
    for (int tap = 0; tap < SINC_TAPS; tap++) {
        double powers[SINC_TERMS] = {0};
        for (int node = 0; node < SINC_TERMS; node++) {
            const double offset =
                tap - (SINC_TAPS - 1 + stretch * cos(node_angle(node, SINC_TERMS))) / 2;
            const double value = windowed_sinc(offset, 0.5, SINC_TAPS / 2.0, 7.5);
            for (int degree = 0; degree < SINC_TERMS; degree++)
                for (int d = 0; d <= degree; d++)
                    powers[d] +=
                        value * node_share(node, degree, SINC_TERMS) * chebyshev[degree][d];
        }
        for (int d = 0; d < SINC_TERMS; d++) {
            sinc_terms[d][tap] = (float)(powers[d] * pow(2 / stretch, d));
            for (int lane = 0; lane < 4 && tap < SINC_TAPS / 2; lane++)
                sinc_quads[tap][d][lane] = sinc_terms[d][tap];
        }
    }
}

/* The integral of t^power times the edge's impulse, for t from 0 to x. */
static double edge_moment(double x, int power)
{
    enum { SLICES = 200 };
    double sum = 0;
    for (int i = 0; i < SLICES; i++) {
        const double t = x * (i + 0.5) / SLICES;
        sum += (power ? t : 1) * windowed_sinc(t * EDGE_FRAMES, 0.41, EDGE_FRAMES, 4.5);
    }
    return sum * x / SLICES;
}

static void fit_edges(void)
{
    const double area = edge_moment(1, 0);
    const double whole_moment = edge_moment(1, 1);
    for (int node = 0; node < EDGE_TERMS; node++) {
        const double x = cos(node_angle(node, EDGE_TERMS) / 2);
        const double step = edge_moment(x, 0) / area;
        const double corner = x * step + (whole_moment - edge_moment(x, 1)) / area;
        for (int degree = 0; degree < EDGE_TERMS; degree++) {
            step_terms[degree] += (float)(step / x * node_share(node, degree, EDGE_TERMS));
            corner_terms[degree] += (float)(corner * node_share(node, degree, EDGE_TERMS));
        }
    }
}

__attribute__((constructor)) static void fit(void)
{
    fit_resampler();
    fit_edges();
}
