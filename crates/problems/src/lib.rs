//! Test problems with known optima, and a LIBSVM reader.
