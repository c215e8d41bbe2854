// The kernel. Its arguments are the members of a Job, in their order.
// The bounds let a thread have all the registers that it needs.

extern "C" __global__ void __launch_bounds__(THREADS, 1) evolve(
    const Index* chosen, Index chosen_count, Index most_steps, Index waves,
    Complex* u, Complex* scratch, const double* bands, Index panels,
    const double* node_time, const double* node_T, const Complex* vacuum,
    const Complex* polynomials, double panels_per_log, double T_f, double onset, double dt,
    const Index* sector, const Index* first_node, const Index* end_node, Index* next_step,
    Index* steps_left, const double* floor_norm)
{
    take_steps({
        chosen, chosen_count, most_steps, waves, u, scratch, bands, panels,
        node_time, node_T, vacuum, polynomials, panels_per_log, T_f, onset, dt,
        sector, first_node, end_node, next_step, steps_left, floor_norm});
}
