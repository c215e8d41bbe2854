// Complex numbers. They are ours so that no kernel needs a header.

struct alignas(16) Complex { double re, im; };

__device__ inline Complex operator-(Complex a) { return {-a.re, -a.im}; }
__device__ inline Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
__device__ inline Complex operator*(Complex a, Complex b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

// a + b x and a - b c, in an order that makes every operation a multiply-add
__device__ inline Complex plus_scaled(Complex a, Complex b, double x) {
    return {a.re + b.re * x, a.im + b.im * x};
}
__device__ inline Complex minus_product(Complex a, Complex b, Complex c) {
    return {a.re - b.re * c.re + b.im * c.im, a.im - b.re * c.im - b.im * c.re};
}

__device__ inline double abs2(Complex a) { return a.re * a.re + a.im * a.im; }
__device__ inline Complex reciprocal(Complex a) {
    const double scale = 1.0 / abs2(a);
    return {scale * a.re, -scale * a.im};
}
