// liquid-dsp's real LMS equalizer, trained on every symbol. On a sample's two rails in turn, with
// two taps for each complex one, it is the widely-linear filter.
#include <complex>

#include <liquid/liquid.h>

extern "C" void equalize(int complex_taps, const float* rails, const float* symbols, float* outputs,
                         long count) {
    eqlms_rrrf equalizer = eqlms_rrrf_create(nullptr, 2 * complex_taps);
    eqlms_rrrf_set_bw(equalizer, 0.05f);
    for (long k = 0; k < count; k++) {
        eqlms_rrrf_push(equalizer, rails[2 * k]);
        eqlms_rrrf_push(equalizer, rails[2 * k + 1]);
        eqlms_rrrf_execute(equalizer, &outputs[k]);
        eqlms_rrrf_step(equalizer, symbols[k], outputs[k]);
    }
    eqlms_rrrf_destroy(equalizer);
}
