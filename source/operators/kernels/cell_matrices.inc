// Cell matrices by sum factorization. Included once for each instruction set.

/** out[r] += sum over q of factor[q] in[q][r]. */
HWY_INLINE void
contract_slowest(const double *factor,
                 const unsigned int n_points,
                 const Vec<double> *in,
                 const unsigned int rest,
                 Vec<double> *out)
{
  for (unsigned int r = 0; r < rest; ++r)
    {
      Vec<double> sum = out[r];
      for (unsigned int q = 0; q < n_points; ++q)
        sum = hn::MulAdd(all(factor[q]), in[q * rest + r], sum);
      out[r] = sum;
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
  for (const MatrixJob::Term &term : job.terms)
    n_kinds = kind(term, 0) > 0 ? 4 : n_kinds;

  Vec<double> *const after_z = scratch<double, 0>(n_terms * plane + 4 * nq);
  Vec<double> *const after_y = after_z + n_terms * plane;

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
            contract_slowest(factor, nq, after_y, 1, &sum);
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
          {
            for (unsigned int r = 0; r < plane; ++r)
              after_z[t * plane + r] = all(0.);
            contract_slowest(products(kind(terms[t], 2), k, k2), nq, vectors(terms[t].factors),
                             plane, after_z + t * plane);
          }
        for (unsigned int line = lines.first_line[k]; line < lines.first_line[k + 1]; ++line)
          for (unsigned int other = std::max(only_half ? line : 0, lines.first_line[k2]);
               other < (only_diagonal ? line + 1 : lines.first_line[k2 + 1]); ++other)
            {
              for (unsigned int r = 0; r < n_kinds * nq; ++r)
                after_y[r] = all(0.);
              for (unsigned int t = 0; t < n_terms; ++t)
                {
                  const double one = 1;
                  contract_slowest(
                    dim == 1 ? &one :
                               products(kind(terms[t], 1), line - lines.first_line[k],
                                        other - lines.first_line[k2]),
                    dim == 1 ? 1 : nq, dim == 3 ? after_z + t * plane : vectors(terms[t].factors),
                    nq, after_y + kind(terms[t], 0) * nq);
                }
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
