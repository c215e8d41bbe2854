// Crank-Nicolson, u' = 2 A^-1 u - u with A = 1 + i dt H_eff / 2: one thread for each wave.
// u, c and z are laid out [point][wave], so that neighbouring threads touch neighbouring memory.
// The other arrays are those of packing.py. The host defines TERMS and POWERS, and the bit masks
// ON and BESIDE of the terms that have entries on and beside the diagonal.

struct alignas(16) Complex { double re, im; };

__device__ inline Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
__device__ inline Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
__device__ inline Complex operator*(double x, Complex a) { return {x * a.re, x * a.im}; }
__device__ inline Complex operator*(Complex a, Complex b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
__device__ inline double abs2(Complex a) { return a.re * a.re + a.im * a.im; }
__device__ inline Complex reciprocal(Complex a) { return (1.0 / abs2(a)) * Complex{a.re, -a.im}; }

typedef long long Index;

extern "C" __global__ void evolve(
    Complex* u, Complex* c, Complex* z, Index* taken, Index waves, Index points, Index panels,
    const double* bands,
    const double* node_time, const double* node_T, const Complex* vacuum,
    const Complex* polynomials, double panels_per_log, double T_f, double onset, double dt,
    const Index* sector, const Index* first_node, const Index* end_node, const Index* first_step,
    const Index* steps, const double* floor_norm)
{
    const Index wave = (Index)blockIdx.x * blockDim.x + threadIdx.x;
    if (wave >= waves) return;
    Index node = first_node[wave], step = 0;

    while (step < steps[wave]) {
        const double time = (first_step[wave] + step + 0.5) * dt;
        while (node < end_node[wave] && node_time[node] <= time) ++node;
        double T = 0.0;
        if (time >= onset && first_node[wave] < node && node < end_node[wave]) {
            const double before = node_time[node - 1], rise = node_T[node] - node_T[node - 1];
            T = node_T[node - 1] + rise * (time - before) / (node_time[node] - before);
        }

        Complex coefficient[TERMS];
        if (T > T_f) {
            const double position = panels_per_log * log(T / T_f);
            const Index panel = position < panels ? (Index)position : panels - 1;
            const double x = 2.0 * (position - panel) - 1.0;
            const Complex* own = polynomials + (sector[wave] * panels + panel) * POWERS * TERMS;
            #pragma unroll
            for (int k = 0; k < TERMS; ++k) {
                coefficient[k] = {0.0, 0.0};
                for (int power = POWERS - 1; power >= 0; --power)
                    coefficient[k] = x * coefficient[k] + own[power * TERMS + k];
            }
        } else {
            #pragma unroll
            for (int k = 0; k < TERMS; ++k) coefficient[k] = vacuum[sector[wave] * TERMS + k];
        }

        Complex c_here = {0.0, 0.0}, z_here = {0.0, 0.0};
        for (Index point = 0; point < points; ++point) {
            Complex lower = {0.0, 0.0}, diagonal = {1.0, 0.0}, upper = {0.0, 0.0};
            #pragma unroll
            for (int k = 0; k < TERMS; ++k) {
                const double* entry = bands + 3 * k * points + point;
                if (ON >> k & 1) diagonal = diagonal + entry[points] * coefficient[k];
                if (BESIDE >> k & 1) {
                    lower = lower + entry[0] * coefficient[k];
                    upper = upper + entry[2 * points] * coefficient[k];
                }
            }
            const Index at = point * waves + wave;
            const Complex pivot = reciprocal(diagonal - lower * c_here);
            c[at] = c_here = upper * pivot;
            z[at] = z_here = (u[at] - lower * z_here) * pivot;
        }

        Complex x = {0.0, 0.0};
        double norm = 0.0;
        for (Index at = (points - 1) * waves + wave; at >= 0; at -= waves) {
            x = z[at] - c[at] * x;
            const Complex stepped = 2.0 * x - u[at];
            u[at] = stepped;
            norm += abs2(stepped);
        }
        ++step;
        if (norm < floor_norm[wave]) break;
    }
    taken[wave] = step;
}
