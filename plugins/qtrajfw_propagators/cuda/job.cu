// What a launch is given: the arrays of packing.py, with the slots of layout.py.
// A Crank-Nicolson step is u' = y - u, where (A / 2) y = u and A = 1 + i dt H_eff / 2.
// kernels.py defines the other names in capitals.

typedef long long Index;

enum { BELOW, ON, ABOVE, FIRST_ON, FIRST_BESIDE = FIRST_ON + ON_TERMS };
enum { SLOTS = FIRST_BESIDE + BESIDE_TERMS };

struct Job {
    const Index* chosen;  // the waves of this launch
    Index chosen_count, most_steps, waves;
    Complex *u, *scratch;
    const double* bands;  // [band][place]: the terms on the diagonal, then below it, then above it
    Index panels;
    const double *node_time, *node_T;
    const Complex *vacuum, *polynomials;
    double panels_per_log, T_f, onset, dt;
    const Index *sector, *first_node, *end_node;
    Index *next_step, *steps_left;
    const double* floor_norm;

    __device__ int steps_now(Index wave) const {
        return (int)(steps_left[wave] < most_steps ? steps_left[wave] : most_steps);
    }

    __device__ void note_steps(Index wave, int taken, bool has_decayed) const {
        next_step[wave] += taken;
        steps_left[wave] = has_decayed ? 0 : steps_left[wave] - taken;
    }

    // At the midpoint of this launch's `step`. It is 0 where the path has no medium.
    __device__ double temperature(Index wave, int step) const {
        const double time = (double(next_step[wave] + step) + 0.5) * dt;
        Index node = first_node[wave];
        for (Index end = end_node[wave]; node < end;) {
            const Index middle = (node + end) / 2;
            if (node_time[middle] <= time) node = middle + 1;
            else end = middle;
        }
        if (time < onset || node == first_node[wave] || node == end_node[wave]) return 0.0;
        const double before = node_time[node - 1], rise = node_T[node] - node_T[node - 1];
        return node_T[node - 1] + rise * (time - before) / (node_time[node] - before);
    }

    __device__ Complex coefficient(Index wave, double T, int slot) const {
        if (T <= T_f) return vacuum[sector[wave] * SLOTS + slot];
        const double position = panels_per_log * log(T / T_f);
        const Index panel = position < double(panels) ? Index(position) : panels - 1;
        const double x = 2.0 * (position - double(panel)) - 1.0;
        const Complex* own = polynomials + (sector[wave] * panels + panel) * POWERS * SLOTS + slot;
        Complex sum = {};
        for (int power = POWERS - 1; power >= 0; --power)
            sum = plus_scaled(own[power * SLOTS], sum, x);
        return sum;
    }

    // The entry of A / 2 to one `side` of the diagonal, BELOW or ABOVE.
    __device__ Complex beside(int side, const Complex* coefficients, int place) const {
        const double* own = bands + (ON_TERMS + (side == ABOVE) * BESIDE_TERMS) * PLACES + place;
        Complex sum = coefficients[side];
        for (int term = 0; term < BESIDE_TERMS; ++term)
            sum = plus_scaled(sum, coefficients[FIRST_BESIDE + term], own[term * PLACES]);
        return sum;
    }
};
