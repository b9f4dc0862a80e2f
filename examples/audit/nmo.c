/* The normal moveout in four versions, for `hodochrone audit`. */

#include <math.h>

double stable(double t0, double x, double v)
{
    double lag = x * x / (v * v);
    return lag / (sqrt(t0 * t0 + lag) + t0);
}

double by_stretch(double t0, double x, double v)
{
    return t0 * (1 / cos(atan(x / (v * t0))) - 1);
}

double misprinted(double t0, double x, double v)
{
    return sqrt(t0 * t0 + x * x / v) - t0;
}

float dt_nmo(float offset, float velocity, float time)
{
    float lag = offset * offset / (velocity * velocity);
    return lag / (sqrtf(time * time + lag) + time);
}
