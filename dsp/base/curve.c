#include "dsp/base/curve.h"

double curve_at(const Curve *curve, double x) {
    if (curve->count == 0)
        return 0;
    const CurvePoint *low = curve->points;
    const CurvePoint *high = low + curve->count - 1;
    if (x <= low->x)
        return low->y;
    if (x >= high->x)
        return high->y;
    // No branch depends on `x`: a mispredicted one costs more than the whole search.
    for (int gaps = curve->count - 1; gaps > 1; gaps -= gaps / 2)
        low = low[gaps / 2].x <= x ? low + gaps / 2 : low;
    high = low + 1;
    return low->y + (high->y - low->y) * (x - low->x) / (high->x - low->x);
}
