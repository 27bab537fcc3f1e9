//! Turning a square of numbers over, which the compiler would do one number at a time.

use pulp::Simd;

/// The side of the square.
pub(super) const BLOCK: usize = 8;

pub(super) type Square = [[f64; BLOCK]; BLOCK];

/// The columns of `rows`.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub(super) fn transpose<S: Simd>(simd: S, rows: Square) -> Square {
    #[cfg(target_arch = "x86_64")]
    if let Some(&simd) = (&simd as &dyn std::any::Any).downcast_ref::<pulp::x86::V4>() {
        return with_avx512(simd, rows);
    }
    let mut columns = rows;
    for (i, row) in rows.iter().enumerate() {
        columns.iter_mut().zip(row).for_each(|(column, &entry)| column[i] = entry);
    }
    columns
}

/// Each round swaps one bit of the row's number with that bit of the column's.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn with_avx512(simd: pulp::x86::V4, rows: Square) -> Square {
    use pulp::bytemuck::cast;

    let mut rows: [std::arch::x86_64::__m512d; BLOCK] = cast(rows);
    for bit in [1, 2, 4] {
        let before = rows;
        for (i, row) in rows.iter_mut().enumerate() {
            let source = |j: usize| (j & !bit | i & bit) + if j & bit == 0 { 0 } else { BLOCK };
            let sources: [usize; BLOCK] = std::array::from_fn(source);
            let (low, high) = (before[i & !bit], before[i | bit]);
            *row = simd.avx512f._mm512_permutex2var_pd(low, cast(sources), high);
        }
    }
    cast(rows)
}
