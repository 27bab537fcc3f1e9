const L1: Entrant = Entrant {
    name: "ℓ1 kernel",
    knobs: ACCELERATED,
    build: |setup, factors| setup.accelerated(Scheme::kernel_l1(Kernel::new(5.0)?), factors),
};
