// One thread for each wave, for lattices that do not fit on the chip: the Thomas algorithm.
// u and its two scratch arrays are [point][wave], so that neighbouring threads touch neighbouring
// memory. A point's place in the bands is its number.

__device__ inline void take_steps(const Job& job) {
    const Index number = (Index)blockIdx.x * THREADS + threadIdx.x;
    if (number >= job.chosen_count) return;
    const Index wave = job.chosen[number];
    Complex *u = job.u + wave, *c = job.scratch + wave, *z = c + POINTS * job.waves;

    const int steps = job.steps_now(wave);
    int step = 0;
    bool has_decayed = false;
    for (; step < steps && !has_decayed; ++step) {
        const double T = job.temperature(wave, step);
        Complex coefficients[SLOTS];
        #pragma unroll
        for (int slot = 0; slot < SLOTS; ++slot)
            coefficients[slot] = job.coefficient(wave, T, slot);

        Complex c_here = {}, z_here = {};
        for (int point = 0; point < POINTS; ++point) {
            Complex diagonal = coefficients[ON];
            #pragma unroll
            for (int term = 0; term < ON_TERMS; ++term) {
                const double entry = job.bands[term * PLACES + point];
                diagonal = plus_scaled(diagonal, coefficients[FIRST_ON + term], entry);
            }
            const Complex below = job.beside(BELOW, coefficients, point);
            const Complex pivot = reciprocal(minus_product(diagonal, below, c_here));
            const Index at = point * job.waves;
            c[at] = c_here = job.beside(ABOVE, coefficients, point) * pivot;
            z[at] = z_here = minus_product(u[at], below, z_here) * pivot;
        }

        Complex y = {};
        double norm = 0.0;
        for (Index at = (POINTS - 1) * job.waves; at >= 0; at -= job.waves) {
            y = minus_product(z[at], c[at], y);
            u[at] = y - u[at];
            norm = norm + abs2(u[at]);
        }
        has_decayed = norm < job.floor_norm[wave];
    }
    job.note_steps(wave, step, has_decayed);
}
