//! Every estimator against its formula and the true gradient, and the driver's guards.

mod driver;
mod table;
