// CUDA's threads on a processor. Each is a coroutine that runs until it must wait for others, so
// threads drift as far apart as the source's barriers and shuffles let them.

#include <algorithm>
#include <cmath>
#include <csetjmp>
#include <cstring>
#include <numeric>
#include <random>
#include <ucontext.h>
#include <vector>

static struct { unsigned x; } blockIdx, threadIdx;
extern char __start_on_chip[] __attribute__((weak)), __stop_on_chip[] __attribute__((weak));

namespace shim {

enum Order { FORWARDS, BACKWARDS, AT_RANDOM };
enum { WARP = 32, MOST_THREADS = 1024, RUNNING = 0, FINISHED = -1, AT_SHUFFLE = -2 };

struct Thread {
    jmp_buf place;
    bool has_started;
    int waits_at;  // a barrier's line, or one of the states above
    double offered, received;
    unsigned distance;
    alignas(16) char stack[1 << 16];
};

static Thread threads[MOST_THREADS];
static std::vector<unsigned> ready;  // the last runs next
static unsigned lanes_waiting[MOST_THREADS / WARP];
static jmp_buf scheduler;
static std::mt19937 chance;
static Order order;
static bool vote, outcome;
static void (*body)();
static long long flops;

static void wake(unsigned first, unsigned count) {
    ready.resize(ready.size() + count);
    const auto woken = ready.end() - count;
    std::iota(woken, ready.end(), first);
    if (order == FORWARDS) std::reverse(woken, ready.end());
    if (order == AT_RANDOM) std::shuffle(woken, ready.end(), chance);
    for (unsigned thread = first; thread < first + count; ++thread)
        threads[thread].waits_at = RUNNING;
}

// swapcontext would do, but it makes a system call each time.
__attribute__((noinline)) static void wait_at(int where) {
    threads[threadIdx.x].waits_at = where;
    if (!_setjmp(threads[threadIdx.x].place)) _longjmp(scheduler, 1);
}

__attribute__((noinline)) static void resume(Thread& thread) {
    if (_setjmp(scheduler)) return;
    if (thread.has_started) _longjmp(thread.place, 1);
    thread.has_started = true;
    static ucontext_t start;
    getcontext(&start);
    start.uc_stack = {thread.stack, 0, sizeof thread.stack};
    makecontext(&start, [] { body(); wait_at(FINISHED); }, 0);
    setcontext(&start);
}

static bool barrier(int line, bool predicate) {
    vote |= predicate;
    wait_at(line);
    return outcome;
}

static double shuffle_down(double value, unsigned distance) {
    Thread &own = threads[threadIdx.x], *warp = threads + threadIdx.x / WARP * WARP;
    own.offered = value;
    own.distance = distance;
    if (++lanes_waiting[threadIdx.x / WARP] < WARP) {
        wait_at(AT_SHUFFLE);
        return own.received;
    }
    lanes_waiting[threadIdx.x / WARP] = 0;
    for (unsigned lane = 0; lane < WARP; ++lane) {
        const unsigned other = lane + warp[lane].distance;
        warp[lane].received = warp[other < WARP ? other : lane].offered;
    }
    wake(warp - threads, WARP);
    wait_at(RUNNING);
    return own.received;
}

// False if its threads wait for each other at different places.
static bool run_block(unsigned size) {
    if (__start_on_chip) std::memset(__start_on_chip, 0xff, __stop_on_chip - __start_on_chip);  // NaN
    std::fill(std::begin(lanes_waiting), std::end(lanes_waiting), 0);
    for (unsigned thread = 0; thread < size; ++thread) threads[thread].has_started = false;
    for (vote = false;; outcome = vote, vote = false) {
        for (wake(0, size); !ready.empty();) {
            threadIdx.x = ready.back();
            ready.pop_back();
            resume(threads[threadIdx.x]);
        }
        const int where = threads[0].waits_at;
        const auto is_there = [where](const Thread& one) { return one.waits_at == where; };
        if (where == AT_SHUFFLE || !std::all_of(threads, threads + size, is_there)) return false;
        if (where == FINISHED) return true;
    }
}

// Calls the kernel with arguments that each lie at an address, as a launch has them.
template <class... Types, size_t... numbers>
static void call(void (*kernel)(Types...), void** arguments, std::index_sequence<numbers...>) {
    kernel(*static_cast<Types*>(arguments[numbers])...);
}

// Returns the flops that were counted, or -1 for a deadlock.
template <class... Types>
static long long launch(void (*kernel)(Types...), int blocks, int size, void** given, int how) {
    static auto* entry = kernel;
    static void** arguments;
    arguments = given;
    body = [] { call(entry, arguments, std::index_sequence_for<Types...>()); };
    order = Order(how);
    chance.seed(1);
    flops = 0;
    for (int block = 0; block < blocks; ++block) {
        blockIdx.x = order == FORWARDS ? block : blocks - 1 - block;
        if (!run_block(size)) return -1;
    }
    return flops;
}

// A double that counts its additions, multiplications, divisions and logarithms
struct Counted {
    double value;
    Counted() = default;
    Counted(double value) : value(value) {}
    explicit operator long long() const { return value; }
    explicit operator double() const { return value; }
    Counted operator-() const { return -value; }
    friend Counted log(Counted a) { return ++flops, std::log(a.value); }
#define COUNTED(op) friend Counted operator op(Counted a, Counted b) { return ++flops, a.value op b.value; }
#define COMPARED(op) friend bool operator op(Counted a, Counted b) { return a.value op b.value; }
    COUNTED(+) COUNTED(-) COUNTED(*) COUNTED(/) COMPARED(<) COMPARED(<=) COMPARED(>)
};

}  // namespace shim

template <class Number>
static Number __shfl_down_sync(unsigned, Number value, unsigned distance) {
    return shim::shuffle_down(double(value), distance);
}

#define __device__
#define __global__
#define __launch_bounds__(...)
#define __shared__ static __attribute__((section("on_chip")))
#define __syncthreads() shim::barrier(__LINE__, false)
#define __syncthreads_or(predicate) shim::barrier(__LINE__, predicate)

#ifdef COUNTS_FLOPS
#define double shim::Counted
#endif
