// The modes in a zoomed band: a complex pole-zero model, fitted by the Steiglitz-McBride iteration. Any
// thread but the audio thread.
//
//     Zoom zoom;
//     Mode modes[2];
//     if (!zoom_create(&zoom, take, partial_hz, 20, INFINITY, error))
//         return false;
//     int count = arma_modes(&zoom, 2, modes); // 0 for noise, 1 for a plain decay, 2 for a beating pair
//     zoom_free(&zoom);
#pragma once

#include "dsp/analysis/zoom/zoom.h"
#include "dsp/models/bell_model.h"

enum { MAX_ARMA_ORDER = 8 };

// Raises the order, up to `max_order`, while one more pole explains more than it could of noise. Returns the
// number of rings that lie within the zoom's half width, most energetic first, with their amplitudes at time
// 0. A ring may grow. The cost rises with zoom->count · max_order³: a few hundred samples are plenty.
int arma_rings(const Zoom *zoom, int max_order, ZoomRing *rings);

// The same in physical units. What does not decay gets MAX_T60.
int arma_modes(const Zoom *zoom, int max_order, Mode *modes);

// Between a mode and its ring in a zoom of that centre and rate.
Mode ring_to_mode(ZoomRing ring, double hz, double rate);
ZoomRing mode_to_ring(Mode mode, double hz, double rate);
