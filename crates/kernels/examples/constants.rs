//! Prints the constants of the kernels for several orders of smoothness.

use nought_kernels::{Error, Kernel};

fn main() -> Result<(), Error> {
    println!("{:>4} {:>5} {:>14} {:>10} {:>10}", "β", "order", "κ", "κ_β", "E[r²K²]");
    for smoothness in [2.0, 2.5, 3.0, 5.0, 7.0, 9.0, 15.0, 31.0] {
        let kernel = Kernel::new(smoothness)?;
        let (order, kappa, bias) = (kernel.order(), kernel.kappa(), kernel.kappa_beta());
        let moment = kernel.second_moment();
        println!("{smoothness:>4} {order:>5} {kappa:>14.6} {bias:>10.6} {moment:>10.4}");
    }
    Ok(())
}
