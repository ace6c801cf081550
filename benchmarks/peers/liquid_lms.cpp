// liquid-dsp's complex LMS equalizer, trained on every symbol.
#include <complex>

#include <liquid/liquid.h>

extern "C" void equalize(int taps, const std::complex<float>* samples, const float* symbols,
                         std::complex<float>* outputs, long count) {
    eqlms_cccf equalizer = eqlms_cccf_create(nullptr, taps);
    eqlms_cccf_set_bw(equalizer, 0.05f);
    for (long k = 0; k < count; k++) {
        eqlms_cccf_push(equalizer, samples[k]);
        eqlms_cccf_execute(equalizer, &outputs[k]);
        eqlms_cccf_step(equalizer, symbols[k], outputs[k]);
    }
    eqlms_cccf_destroy(equalizer);
}
