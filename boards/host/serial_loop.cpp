// A board's top level as its host sees it: bytes go in and out through the two serial pins.
#include <cstdint>
#include <deque>

#include "Vtop.h"

namespace {

struct Board {
    VerilatedContext context;
    Vtop top{(context.threads(1), &context)};
    double clocks_per_bit = 0;
    std::deque<uint8_t> levels;  // one for each bit that the host has yet to send
    double into_bit = 0;
    int heard_bits = -1;  // of the byte that is coming from the board; -1 between bytes
    double to_middle = 0;
    uint32_t heard = 0;

    void drive() {
        top.rx = levels.empty() ? 1 : levels.front();
        if (!levels.empty() && ++into_bit >= clocks_per_bit) {
            into_bit -= clocks_per_bit;
            levels.pop_front();
        }
    }

    // Whether a byte has just ended with a good stop bit.
    bool listen() {
        if (heard_bits < 0) {
            if (!top.tx) heard_bits = 0, heard = 0, to_middle = clocks_per_bit / 2;
            return false;
        }
        if (--to_middle > 0) return false;
        to_middle += clocks_per_bit;
        heard |= uint32_t{top.tx} << heard_bits;
        if (++heard_bits < 10) return false;
        heard_bits = -1;
        return top.tx;
    }
};

}  // namespace

extern "C" {

Board* board_open(double clocks_per_bit) {
    Board* board = new Board;
    board->clocks_per_bit = clocks_per_bit;
    return board;
}

void board_close(Board* board) {
    Verilated::threadContextp(&board->context);  // it may have been opened on another thread
    board->top.final();
    delete board;
}

void board_send(Board* board, const uint8_t* bytes, int64_t length) {
    for (int64_t n = 0; n < length; n++) {
        const uint32_t word = 1u << 9 | uint32_t{bytes[n]} << 1;
        for (int bit = 0; bit < 10; bit++) board->levels.push_back(word >> bit & 1);
    }
}

// Runs for `clocks`, and gives the number of bytes that came. `bytes` has room for one a clock.
int64_t board_run(Board* board, int64_t clocks, uint8_t* bytes) {
    Verilated::threadContextp(&board->context);
    int64_t count = 0;
    while (clocks--) {
        board->drive();
        board->top.clk = 0, board->top.eval();
        board->top.clk = 1, board->top.eval();
        if (board->listen()) bytes[count++] = board->heard >> 1;
    }
    return count;
}

int board_leds(Board* board) { return board->top.led; }
}
