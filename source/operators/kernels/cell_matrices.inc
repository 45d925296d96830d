// Cell matrices by sum factorization (Melenk, Gerdes and Schwab 2001). Included once for each
// instruction set.

/** sums[r] += sum over q of factor[q] in[q * step + r], for r < width. With a width that the
 * compiler knows, the sums stay in registers and each factor is read once. */
HWY_INLINE void
contract_slowest(const double *factor,
                 const unsigned int n_points,
                 const Vec<double> *HWY_RESTRICT in,
                 const std::size_t step,
                 const unsigned int width,
                 Vec<double> *HWY_RESTRICT sums)
{
  for (unsigned int q = 0; q < n_points; ++q, in += step)
    {
      const Vec<double> weight = all(factor[q]);
      for (unsigned int r = 0; r < width; ++r)
        sums[r] = hn::MulAdd(weight, in[r], sums[r]);
    }
}

/** `fixed` is the number of points per direction, or 0 if only the job knows it. */
template <unsigned int fixed>
void
cell_matrices_with(const MatrixJob &job)
{
  const ModeLines &lines = *job.lines;
  const unsigned int dim = lines.dim, n = lines.n, nq = fixed > 0 ? fixed : job.n_points;
  const unsigned int plane = dim > 1 ? nq * nq : nq, n_terms = job.terms.size();
  const MatrixJob::Term *const terms = job.terms.data();
  const bool only_diagonal = job.part == MatrixJob::Part::diagonal,
             only_half = only_diagonal || job.part == MatrixJob::Part::symmetric;
  auto *const matrices = reinterpret_cast<Vec<double> *>(job.matrices);
  auto *const mirror =
    job.part == MatrixJob::Part::all ? nullptr : reinterpret_cast<Vec<double> *>(job.mirror);
  const std::size_t row_length = only_diagonal ? 0 : job.row_length;
  const auto products = [&](const unsigned int kind, const unsigned int i, const unsigned int j) {
    return job.products + ((kind * n + i) * n + j) * nq;
  };

  const auto kind = [dim](const MatrixJob::Term &term, const unsigned int direction) {
    return direction >= dim ? 0U :
                              (term.a == direction ? 1U : 0U) + (term.b == direction ? 2U : 0U);
  };
  unsigned int n_kinds = 1;
  std::array<unsigned int, 4> n_of_kind{};
  unsigned int of_kind[4][9];
  for (unsigned int t = 0; t < n_terms; ++t)
    {
      const unsigned int along_x = kind(terms[t], 0);
      of_kind[along_x][n_of_kind[along_x]++] = t;
      n_kinds = along_x > 0 ? 4 : n_kinds;
    }

  Vec<double> *const after_z = scratch<double, 0>(n_terms * plane + 4 * nq);
  Vec<double> *const after_y = after_z + n_terms * plane;

  // Sets one line of points to what add() adds.
  const auto sum_into = [nq](Vec<double> * line, const auto &add) HWY_ATTR
    __attribute__((always_inline))
  {
    Vec<double> own[fixed > 0 ? fixed : 1], *const sums = fixed > 0 ? own : line;
    const unsigned int width = fixed > 0 ? fixed : nq;
    for (unsigned int r = 0; r < width; ++r)
      sums[r] = all(0.);
    add(width, sums);
    for (unsigned int r = 0; r != fixed; ++r)
      line[r] = sums[r];
  };

  const auto fill_pair_of_lines = [&](const unsigned int line, const unsigned int other) HWY_ATTR {
    const unsigned int first = lines.first_mode[line], other_first = lines.first_mode[other];
    for (unsigned int m = first; m < lines.first_mode[line + 1]; ++m)
      for (unsigned int o = only_half ? std::max(m, other_first) : other_first,
                        end = only_diagonal ? m + 1 : lines.first_mode[other + 1];
           o < end; ++o)
        {
          const double *factor = products(0, m - first, o - other_first);
          const std::size_t next = n * n * nq;
          Vec<double> sum = all(0.), second = sum, third = sum, fourth = sum;
          if (n_kinds == 1)
            contract_slowest(factor, nq, after_y, 1, 1, &sum);
          else
            {
              for (unsigned int q = 0; q < nq; ++q)
                {
                  sum = hn::MulAdd(all(factor[q]), after_y[q], sum);
                  second = hn::MulAdd(all(factor[next + q]), after_y[nq + q], second);
                  third = hn::MulAdd(all(factor[2 * next + q]), after_y[2 * nq + q], third);
                  fourth = hn::MulAdd(all(factor[3 * next + q]), after_y[3 * nq + q], fourth);
                }
              sum = (sum + second) + (third + fourth);
            }
          matrices[lines.order[m] * row_length + lines.order[o]] = sum;
          if (mirror != nullptr)
            mirror[lines.order[o] * row_length + lines.order[m]] = sum;
        }
  };

  for (unsigned int k = 0; k + 1 < lines.first_line.size(); ++k)
    for (unsigned int k2 = only_half ? k : 0;
         k2 < (only_diagonal ? k + 1 : lines.first_line.size() - 1); ++k2)
      {
        for (unsigned int t = 0; t < n_terms && dim == 3; ++t)
          for (unsigned int first = 0; first < plane; first += nq)
            sum_into(
              after_z + t * plane + first, [&](const unsigned int width, Vec<double> *sums) HWY_ATTR
              __attribute__((always_inline)) {
                contract_slowest(products(kind(terms[t], 2), k, k2), width,
                                 vectors(terms[t].factors) + first, plane, width, sums);
              });
        for (unsigned int line = lines.first_line[k]; line < lines.first_line[k + 1]; ++line)
          for (unsigned int other = std::max(only_half ? line : 0, lines.first_line[k2]);
               other < (only_diagonal ? line + 1 : lines.first_line[k2 + 1]); ++other)
            {
              for (unsigned int along_x = 0; along_x < n_kinds; ++along_x)
                sum_into(
                  after_y + along_x * nq, [&](const unsigned int width, Vec<double> *sums) HWY_ATTR
                  __attribute__((always_inline)) {
                    for (unsigned int i = 0; i < n_of_kind[along_x]; ++i)
                      {
                        const unsigned int t = of_kind[along_x][i];
                        const Vec<double> *in =
                          dim == 3 ? after_z + t * plane : vectors(terms[t].factors);
                        if (const double one = 1; dim == 1)
                          contract_slowest(&one, 1, in, width, width, sums);
                        else
                          contract_slowest(products(kind(terms[t], 1), line - lines.first_line[k],
                                                    other - lines.first_line[k2]),
                                           width, in, width, width, sums);
                      }
                  });
              fill_pair_of_lines(line, other);
            }
      }
}

template <unsigned int fixed = 8>
void
cell_matrices(const MatrixJob &job)
{
  if constexpr (fixed < 3)
    cell_matrices_with<0>(job);
  else
    job.n_points == fixed ? cell_matrices_with<fixed>(job) : cell_matrices<fixed - 1>(job);
}
