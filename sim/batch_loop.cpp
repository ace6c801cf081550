// Feeds whole arrays through a core's streams. Payloads are rows of 32-bit words, lowest first.
#include <cstdint>

#include "Vtop.h"

namespace {

struct Instance {
    VerilatedContext context;
    Vtop top{(context.threads(1), &context)};
    uint64_t random = 1;

    bool chance(uint32_t in_256) {
        random = random * 6364136223846793005u + 1442695040888963407u;
        return (random >> 56) < in_256;
    }
};

template <typename Port> void put(Port& port, const uint32_t* words) { port = words[0]; }
void put(QData& port, const uint32_t* words) { port = words[0] | QData{words[1]} << 32; }
template <std::size_t N> void put(VlWide<N>& port, const uint32_t* words) {
    for (std::size_t n = 0; n < N; n++) port[n] = words[n];
}

template <typename Port> void get(const Port& port, uint32_t* words) { words[0] = port; }
void get(const QData& port, uint32_t* words) { words[0] = port, words[1] = port >> 32; }
template <std::size_t N> void get(const VlWide<N>& port, uint32_t* words) {
    for (std::size_t n = 0; n < N; n++) words[n] = port[n];
}

}  // namespace

extern "C" {

Instance* rx_open() { return new Instance; }

void rx_close(Instance* instance) {
    Verilated::threadContextp(&instance->context);  // it may have been opened on another thread
    instance->top.final();
    delete instance;
}

void rx_reset(Instance* instance) {
    Vtop& top = instance->top;
    Verilated::threadContextp(&instance->context);
    top.i_valid = top.o_ready = 0;
    top.rst = 1;
    for (int edge = 0; edge < 2; edge++) top.clk = edge, top.eval();
    top.rst = 0;
}

// Runs until every input is accepted and `wanted` outputs have come, or `room` is full, or nothing
// has moved for `patience` clocks. `counts` returns inputs accepted, outputs given and clocks.
void rx_run(Instance* instance, const uint32_t* inputs, int64_t length, int64_t input_words,
            uint32_t* outputs, int64_t wanted, int64_t room, int64_t output_words,
            int64_t p_valid, int64_t p_ready, int64_t patience, int64_t* counts) {
    Vtop& top = instance->top;
    Verilated::threadContextp(&instance->context);
    int64_t sent = 0, got = 0, clocks = 0, idle = 0;
    bool offering = false;
    while ((sent < length || got < wanted) && got < room && idle < patience) {
        if (!offering && sent < length && instance->chance(p_valid)) {
            put(top.i_payload, inputs + sent * input_words);
            offering = true;
        }
        top.i_valid = offering;
        top.o_ready = instance->chance(p_ready);
        top.clk = 0, top.eval();
        idle++, clocks++;
        if (offering && top.i_ready) sent++, offering = false, idle = 0;
        if (top.o_valid && top.o_ready) get(top.o_payload, outputs + got++ * output_words), idle = 0;
        top.clk = 1, top.eval();
    }
    counts[0] = sent, counts[1] = got, counts[2] = clocks;
}
}
