// One block for each wave, which stays in registers: a partition method with cyclic reduction.
//
// A thread holds ROWS neighbouring points. It eliminates all but its last one, which leaves one
// tridiagonal equation for each thread. The block solves those together, and each thread then
// substitutes back. u is [wave][point]. In the bands, a thread's row has the place
// row * THREADS + thread, so that neighbouring threads read neighbouring memory.

enum { LAST = ROWS - 1, WARP = 32, STEPS_AHEAD = SLOTS < THREADS ? THREADS / SLOTS : 1 };
enum { PARKED_ROWS = 7 };  // part of their links waits in shared memory, or registers would spill

// The equation y + before * (an earlier y) + after * (a later y) = value
struct Link { Complex before, after, value; };

__shared__ Link links[THREADS];
__shared__ Complex parked[PARKED_ROWS][THREADS];
__shared__ Complex coming_coefficients[STEPS_AHEAD][SLOTS];
__shared__ double warp_norms[THREADS / WARP];

// Beyond the walls y is 0.
__device__ inline Link link_of(int thread) {
    return 0 <= thread && thread < THREADS ? links[thread] : Link{};
}

// Takes the neighbours, whose links are `behind` and `ahead`, out of a point's own equation.
__device__ inline Link reduced(Link own, Complex diagonal, Link behind, Link ahead) {
    diagonal = minus_product(diagonal, own.before, behind.after);
    const Complex pivot = reciprocal(minus_product(diagonal, own.after, ahead.before));
    const Complex value = minus_product(own.value, own.before, behind.value);
    return {
        -(own.before * behind.before * pivot),
        -(own.after * ahead.after * pivot),
        minus_product(value, own.after, ahead.value) * pivot};
}

// Parallel cyclic reduction, which leaves each thread's last y in `links`. Each round doubles the
// distance that a link spans. It ends when all links are too weak to change a double, and at the
// latest when they reach the walls.
__device__ inline void solve_lasts(Link own) {
    const int thread = threadIdx.x;
    for (int distance = 1;; distance *= 2) {
        __syncthreads();
        links[thread] = own;
        if (!__syncthreads_or(abs2(own.before) + abs2(own.after) > 1e-36)) return;
        own = reduced(own, {1.0, 0.0}, link_of(thread - distance), link_of(thread + distance));
    }
}

// Rows past the lattice's end have no neighbours, and stay 0.
__device__ inline bool is_on_lattice(int row) {
    return POINTS == PLACES || threadIdx.x * ROWS + row < POINTS;
}

__device__ inline void take_step(const Job& job, const Complex* coefficients, Complex (&u)[ROWS]) {
    const int thread = threadIdx.x;
    Complex diagonal[ROWS];
    #pragma unroll
    for (int row = 0; row < ROWS; ++row) diagonal[row] = coefficients[ON];
    #pragma unroll 1
    for (int term = 0; term < ON_TERMS; ++term) {
        const double* band = job.bands + term * PLACES + thread;
        const Complex coefficient = coefficients[FIRST_ON + term];
        #pragma unroll
        for (int row = 0; row < ROWS; ++row)
            diagonal[row] = plus_scaled(diagonal[row], coefficient, band[row * THREADS]);
    }
    const auto equation = [&](int row) -> Link {
        const int place = row * THREADS + thread;
        const Complex below = job.beside(BELOW, coefficients, place);
        const Complex above = job.beside(ABOVE, coefficients, place);
        return is_on_lattice(row) ? Link{below, above, u[row]} : Link{{}, {}, u[row]};
    };

    // The earlier y of these links is the last of the thread before, and the later is the next row.
    Link here = {{-1.0, 0.0}, {}, {}}, first = {{}, {-1.0, 0.0}, {}};
    Complex unparked[ROWS], after[ROWS];
    const auto before = [&](int row) -> Complex& {
        return row < PARKED_ROWS ? parked[row][thread] : unparked[row];
    };
    #pragma unroll
    for (int row = 0; row < LAST; ++row) {
        const Link own = equation(row);
        const Complex pivot = reciprocal(minus_product(diagonal[row], own.before, here.after));
        here.before = before(row) = -(own.before * here.before * pivot);
        here.after = after[row] = own.after * pivot;
        here.value = minus_product(own.value, own.before, here.value) * pivot;
        first.before = minus_product(first.before, first.after, here.before);
        first.value = minus_product(first.value, first.after, here.value);
        first.after = -(first.after * here.after);
        // The value of the same link for u' = y - u. Taking u's place, it saves registers.
        u[row] = minus_product(here.value - u[row], here.after, u[row + 1]);
    }
    __syncthreads();
    links[thread] = first;
    __syncthreads();
    solve_lasts(reduced(equation(LAST), diagonal[LAST], here, link_of(thread + 1)));

    const Complex y_before = link_of(thread - 1).value;
    u[LAST] = links[thread].value - u[LAST];
    #pragma unroll
    for (int row = LAST - 1; row >= 0; --row) {
        const Complex value = minus_product(u[row], before(row), y_before);
        u[row] = minus_product(value, after[row], u[row + 1]);
    }
}

// Every thread adds the same numbers in the same order, so all decide alike.
__device__ inline double norm_of(const Complex (&u)[ROWS]) {
    double sum = 0.0;
    #pragma unroll
    for (int row = 0; row < ROWS; ++row) sum = sum + abs2(u[row]);
    for (int distance = WARP / 2; distance > 0; distance /= 2)
        sum = sum + __shfl_down_sync(0xffffffffu, sum, distance);
    if (threadIdx.x % WARP == 0) warp_norms[threadIdx.x / WARP] = sum;
    __syncthreads();
    sum = 0.0;
    for (int warp = 0; warp < THREADS / WARP; ++warp) sum = sum + warp_norms[warp];
    return sum;
}

// Each thread finds one coefficient of one step, so that few repeat the search and the logarithm.
__device__ inline void look_ahead(const Job& job, Index wave, int step) {
    for (int task = threadIdx.x; task < STEPS_AHEAD * SLOTS; task += THREADS) {
        const int ahead = task / SLOTS, slot = task % SLOTS;
        const double T = job.temperature(wave, step + ahead);
        coming_coefficients[ahead][slot] = job.coefficient(wave, T, slot);
    }
    __syncthreads();
}

__device__ inline void take_steps(const Job& job) {
    const Index wave = job.chosen[blockIdx.x];
    Complex* const stored = job.u + wave * POINTS + threadIdx.x * ROWS;
    Complex u[ROWS];
    #pragma unroll
    for (int row = 0; row < ROWS; ++row) u[row] = is_on_lattice(row) ? stored[row] : Complex{};

    const int steps = job.steps_now(wave);
    int step = 0;
    bool has_decayed = false;
    for (; step < steps && !has_decayed; ++step) {
        if (step % STEPS_AHEAD == 0) look_ahead(job, wave, step);
        take_step(job, coming_coefficients[step % STEPS_AHEAD], u);
        has_decayed = job.floor_norm[wave] > 0.0 && norm_of(u) < job.floor_norm[wave];
    }

    #pragma unroll
    for (int row = 0; row < ROWS; ++row)
        if (is_on_lattice(row)) stored[row] = u[row];
    if (threadIdx.x == 0) job.note_steps(wave, step, has_decayed);
}
