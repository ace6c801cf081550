// IT++'s LDPC decoder as min-sum: with no table, its box-plus keeps only the sign and the least.
#include <itpp/itcomm.h>

#include <cstdint>

extern "C" {

itpp::LDPC_Code* ldpc_open(int checks, int length, int ones, const int32_t* rows,
                           const int32_t* columns, int iterations) {
    itpp::LDPC_Parity matrix(checks, length);
    for (int n = 0; n < ones; n++) matrix.set(rows[n], columns[n], 1);
    auto* code = new itpp::LDPC_Code(&matrix);
    code->set_llrcalc(itpp::LLR_calc_unit(12, 0, 7));
    code->set_exit_conditions(iterations, false, false);
    return code;
}

void ldpc_decode(itpp::LDPC_Code* code, int frames, const int32_t* llrs, uint8_t* words) {
    const int length = code->get_nvar();
    itpp::QLLRvec totals(length);
    for (int frame = 0; frame < frames; frame++) {
        code->bp_decode(itpp::QLLRvec(llrs + frame * length, length), totals);
        for (int n = 0; n < length; n++) words[frame * length + n] = totals[n] < 0;
    }
}
}
