// VOLK's K=7 kernel, with the branch table and the traceback that it leaves to its caller.
#include <volk/volk.h>

#include <cstdint>
#include <cstring>

// `symbols` are 0 for a sure 0 and 255 for a sure 1. Each frame has `length` bits and a zero tail.
extern "C" void decode(unsigned char* symbols, unsigned char* bits, int frames, int length) {
    constexpr int kStates = 64, kTail = 6;
    constexpr unsigned kGenerators[2] = {0155, 0117};  // 133 and 171, newest bit lowest
    alignas(64) unsigned char branches[kStates], metrics[kStates], scratch[kStates];
    for (int output = 0; output < 2; output++)
        for (int state = 0; state < kStates / 2; state++)
            branches[output * kStates / 2 + state] =
                __builtin_parity(2 * state & kGenerators[output]) ? 255 : 0;

    const int steps = length + kTail;
    auto* decisions = static_cast<uint64_t*>(volk_malloc(8 * steps, 64));
    for (int frame = 0; frame < frames; frame++, symbols += 2 * steps, bits += length) {
        memset(metrics, 63, kStates);
        metrics[0] = 0;
        memset(decisions, 0, 8 * steps);
        volk_8u_x4_conv_k7_r2_8u(scratch, metrics, symbols,
                                 reinterpret_cast<unsigned char*>(decisions), length, kTail, branches);
        unsigned state = 0;
        for (int step = steps - 1; step >= kTail; step--) {
            const unsigned bit = decisions[step] >> state & 1;
            state = state >> 1 | bit << (kTail - 1);
            bits[step - kTail] = bit;
        }
    }
    volk_free(decisions);
}
