// IT++'s max-log decoder of the LTE turbo code, with no early stop.
#include <itpp/itcomm.h>

extern "C" {

itpp::Turbo_Codec* turbo_open(int k, int iterations, double scale) {
    itpp::ivec generators(2);
    generators(0) = 013, generators(1) = 015;
    auto* codec = new itpp::Turbo_Codec;
    codec->set_parameters(generators, generators, 4, itpp::lte_turbo_interleaver_sequence(k),
                          iterations, "LOGMAX", scale, false);
    codec->set_scaling_factor(1.0);
    return codec;
}

void turbo_decode(itpp::Turbo_Codec* codec, const double* llrs, int count, char* bits) {
    itpp::bvec decoded;
    codec->decode(itpp::vec(llrs, count), decoded);
    for (int n = 0; n < decoded.size(); n++) bits[n] = decoded(n).value();
}
}
