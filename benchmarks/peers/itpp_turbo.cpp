// IT++'s max-log decoder of the LTE turbo code, with no early stop.
#include <itpp/itcomm.h>

extern "C" void decode(int k, int iterations, double scale, const double* llrs, char* bits,
                       int frames) {
    itpp::ivec generators(2);
    generators(0) = 013, generators(1) = 015;
    itpp::Turbo_Codec codec;
    codec.set_parameters(generators, generators, 4, itpp::lte_turbo_interleaver_sequence(k),
                         iterations, "LOGMAX", scale, false);
    codec.set_scaling_factor(1.0);
    itpp::bvec decoded;
    codec.decode(itpp::vec(llrs, frames * (3 * k + 12)), decoded);
    for (int n = 0; n < decoded.size(); n++) bits[n] = decoded(n).value();
}
