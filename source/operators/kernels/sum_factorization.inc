// The operator on one batch, by sum factorization over the trunk's own lines of modes. Included
// once for each instruction set. `fixed` is the number of points per direction, or 0 if only the
// tables know it.

template <typename Number, int dim, unsigned int fixed>
struct SumFactorization
{
  using V = Vec<Number>;
  static constexpr unsigned int capacity = fixed > 0 ? fixed : 40;
  static constexpr unsigned int half_capacity = (capacity + 1) / 2;

  const Batch<Number> &batch;
  const LineTables<Number> &tables;
  const Number *const values, *const slopes;
  const unsigned int n_points;

  HWY_INLINE unsigned int
  nq() const
  {
    return fixed > 0 ? fixed : n_points;
  }

  /** From `length` coefficients to values or slopes at the points. Even and odd modes are summed
   * apart on half of the points, which halves the work. */
  template <bool slope>
  HWY_INLINE void
  expand(const V *HWY_RESTRICT in,
         const unsigned int length,
         V *HWY_RESTRICT out,
         const unsigned int stride) const
  {
    const unsigned int n = nq(), half = (n + 1) / 2, pairs = n / 2;
    const Number *table = slope ? slopes : values;
    V even[half_capacity], odd[half_capacity];
    const V mean = (in[0] + in[1]) * all(Number(0.5)), difference = in[1] - in[0];
    for (unsigned int q = 0; q < half; ++q)
      {
        even[q] = slope ? difference : mean;
        odd[q] = slope ? all(Number(0)) : difference * all(table[half + q]);
      }
#pragma GCC unroll 10
    for (unsigned int k = 2; k < n; ++k)
      {
        if (k >= length)
          break;
        if ((k % 2 == 0) != slope)
          for (unsigned int q = 0; q < half; ++q)
            even[q] = hn::MulAdd(all(table[k * half + q]), in[k], even[q]);
        else
          for (unsigned int q = 0; q < pairs; ++q)
            odd[q] = hn::MulAdd(all(table[k * half + q]), in[k], odd[q]);
      }
    for (unsigned int q = 0; q < pairs; ++q)
      {
        out[q * stride] = even[q] + odd[q];
        out[(nq() - 1 - q) * stride] = even[q] - odd[q];
      }
    if (half > pairs)
      out[pairs * stride] = even[pairs];
  }

  /** The transpose of expand(). */
  template <bool slope, bool add>
  HWY_INLINE void
  contract(const V *HWY_RESTRICT in,
           const unsigned int stride,
           V *HWY_RESTRICT out,
           const unsigned int length) const
  {
    const unsigned int n = nq(), half = (n + 1) / 2, pairs = n / 2;
    const Number *table = slope ? slopes : values;
    V even[half_capacity], odd[half_capacity];
    even[0] = odd[0] = in[0];
    for (unsigned int q = 0; q < pairs; ++q)
      {
        even[q] = in[q * stride] + in[(nq() - 1 - q) * stride];
        odd[q] = in[q * stride] - in[(nq() - 1 - q) * stride];
      }
    if (half > pairs)
      even[pairs] = in[pairs * stride];
    const auto dot = [ table, half ](const unsigned int k, const V *part, const unsigned int size)
      HWY_ATTR __attribute__((always_inline))
    {
      V sum = all(table[k * half]) * part[0];
      for (unsigned int q = 1; q < size; ++q)
        sum = hn::MulAdd(all(table[k * half + q]), part[q], sum);
      return sum;
    };
    const auto put = [out](const unsigned int k, const V value) HWY_ATTR
      __attribute__((always_inline))
    {
      out[k] = add ? out[k] + value : value;
    };

    V total = even[0];
    for (unsigned int q = 1; q < half; ++q)
      total += even[q];
    if (slope)
      {
        put(0, hn::Neg(total));
        put(1, total);
      }
    else
      {
        const V moment = dot(1, odd, pairs);
        put(0, hn::MulSub(total, all(Number(0.5)), moment));
        put(1, hn::MulAdd(total, all(Number(0.5)), moment));
      }
#pragma GCC unroll 10
    for (unsigned int k = 2; k < n; ++k)
      {
        if (k >= length)
          break;
        put(k, (k % 2 == 0) != slope ? dot(k, even, half) : dot(k, odd, pairs));
      }
  }

  static HWY_INLINE void
  cross(const V *a, const V *b, V *out)
  {
    for (unsigned int d = 0; d < 3; ++d)
      out[d] = hn::MulSub(a[(d + 1) % 3], b[(d + 2) % 3], a[(d + 2) % 3] * b[(d + 1) % 3]);
  }

  /** Multiplies by the metric along one line of points, computing it from the vertices. That is
   * faster than reading it: along the line the cofactors are polynomials of degree one or two. */
  HWY_INLINE void
  weigh_multilinear(const unsigned int qx,
                    const unsigned int qy,
                    V (&gradient)[dim][capacity],
                    V *value) const
  {
    const V *data = reinterpret_cast<const V *>(batch.data.data());
    const auto monomial = [data](const unsigned int directions, const unsigned int d) {
      return data + 2 + (directions - 1) * dim + d;
    };
    const V x = all(tables.points[qx]), y = all(tables.points[qy]);

    // cofactor[d][power][component], as polynomials in the last coordinate.
    V cofactor[dim][3][dim], determinant[3];
    if constexpr (dim == 2)
      {
        const V along[2] = {hn::MulAdd(x, *monomial(3, 0), *monomial(2, 0)),
                            hn::MulAdd(x, *monomial(3, 1), *monomial(2, 1))};
        cofactor[0][0][0] = along[1];
        cofactor[0][0][1] = hn::Neg(along[0]);
        for (unsigned int power = 0; power < 2; ++power)
          {
            cofactor[1][power][0] = hn::Neg(*monomial(1 + 2 * power, 1));
            cofactor[1][power][1] = *monomial(1 + 2 * power, 0);
            determinant[power] =
              cofactor[1][power][0] * along[0] + cofactor[1][power][1] * along[1];
          }
      }
    else
      {
        V dx[2][3], dy[2][3], dz[3], mixed[3];
        for (unsigned int d = 0; d < 3; ++d)
          {
            for (unsigned int power = 0; power < 2; ++power)
              {
                dx[power][d] =
                  hn::MulAdd(y, *monomial(3 + 4 * power, d), *monomial(1 + 4 * power, d));
                dy[power][d] =
                  hn::MulAdd(x, *monomial(3 + 4 * power, d), *monomial(2 + 4 * power, d));
              }
            dz[d] = hn::MulAdd(x, dx[1][d], hn::MulAdd(y, *monomial(6, d), *monomial(4, d)));
          }
        for (unsigned int power = 0; power < 2; ++power)
          {
            cross(dy[power], dz, cofactor[0][power]);
            cross(dz, dx[power], cofactor[1][power]);
            cross(dx[power], dy[power], cofactor[2][2 * power]);
          }
        cross(dx[0], dy[1], cofactor[2][1]);
        cross(dx[1], dy[0], mixed);
        for (unsigned int d = 0; d < 3; ++d)
          cofactor[2][1][d] += mixed[d];
        for (unsigned int power = 0; power < 3; ++power)
          determinant[power] = cofactor[2][power][0] * dz[0] + cofactor[2][power][1] * dz[1] +
                               cofactor[2][power][2] * dz[2];
      }

    const V line_weight = all(tables.weights[qx] * (dim == 3 ? tables.weights[qy] : Number(1)));
    const V diffusion = data[0] * line_weight, reaction = data[1] * line_weight;
    const V *variable = batch.kind == Batch<Number>::Kind::multilinear_variable ?
                          monomial(1U << dim, 0) + 2 * first_point(qx, qy) :
                          nullptr;
    const unsigned int n = nq();
#pragma GCC unroll 1
    for (unsigned int q = 0; q < n; ++q)
      {
        const V t = all(tables.points[q]), weight = all(tables.weights[q]);
        // Written without copies of vectors, which GCC would make in pieces of 16 bytes.
        V det = hn::MulAdd(determinant[dim - 1], t, determinant[dim - 2]), rows[dim][dim];
        if constexpr (dim == 3)
          det = hn::MulAdd(det, t, determinant[0]);
#pragma GCC unroll 3
        for (int c = 0; c < dim; ++c)
          {
            rows[1][c] = hn::MulAdd(cofactor[1][1][c], t, cofactor[1][0][c]);
            if constexpr (dim == 2)
              rows[0][c] = cofactor[0][0][c];
            else
              {
                rows[0][c] = hn::MulAdd(cofactor[0][1][c], t, cofactor[0][0][c]);
                rows[2][c] = hn::MulAdd(hn::MulAdd(cofactor[2][2][c], t, cofactor[2][1][c]), t,
                                        cofactor[2][0][c]);
              }
          }

        V a = diffusion * weight / det, nu = reaction * weight * det;
        if (variable != nullptr)
          {
            a *= variable[2 * q];
            nu *= variable[2 * q + 1];
          }
        V flux[dim];
        for (int c = 0; c < dim; ++c)
          {
            flux[c] = rows[0][c] * gradient[0][q];
            for (int d = 1; d < dim; ++d)
              flux[c] = hn::MulAdd(rows[d][c], gradient[d][q], flux[c]);
          }
        for (int d = 0; d < dim; ++d)
          {
            V sum = rows[d][0] * flux[0];
            for (int c = 1; c < dim; ++c)
              sum = hn::MulAdd(rows[d][c], flux[c], sum);
            gradient[d][q] = a * sum;
          }
        if (value != nullptr)
          value[q] *= nu;
      }
  }

  HWY_INLINE unsigned int
  first_point(const unsigned int qx, const unsigned int qy) const
  {
    return (dim == 3 ? qx * nq() + qy : qx) * nq();
  }

  HWY_INLINE void
  weigh_tabulated(const unsigned int qx,
                  const unsigned int qy,
                  V (&gradient)[dim][capacity],
                  V *value) const
  {
    constexpr unsigned int n_terms = n_metric_terms(dim);
    const V *metric =
      reinterpret_cast<const V *>(batch.data.data()) + first_point(qx, qy) * n_terms;
    const unsigned int n = nq();
#pragma GCC unroll 1
    for (unsigned int q = 0; q < n; ++q, metric += n_terms)
      {
        V flux[dim];
        for (int a = 0; a < dim; ++a)
          {
            flux[a] = metric[metric_term(dim, a, 0)] * gradient[0][q];
            for (int b = 1; b < dim; ++b)
              flux[a] = hn::MulAdd(metric[metric_term(dim, a, b)], gradient[b][q], flux[a]);
          }
        for (int a = 0; a < dim; ++a)
          gradient[a][q] = flux[a];
        if (value != nullptr)
          value[q] *= metric[n_terms - 1];
      }
  }

  /** The last direction, there and back. `plain` is not yet differentiated, and derived[d] is
   * differentiated in direction d. */
  HWY_INLINE void
  last_direction(const unsigned int qx,
                 const unsigned int qy,
                 V *plain,
                 V *const (&derived)[2],
                 const unsigned int n) const
  {
    V gradient[dim][capacity], value[capacity];
    for (int d = 0; d + 1 < dim; ++d)
      expand<false>(derived[d], n, gradient[d], 1);
    expand<true>(plain, n, gradient[dim - 1], 1);
    if (batch.has_reaction)
      expand<false>(plain, n, value, 1);

    if (batch.kind == Batch<Number>::Kind::tabulated)
      weigh_tabulated(qx, qy, gradient, batch.has_reaction ? value : nullptr);
    else
      weigh_multilinear(qx, qy, gradient, batch.has_reaction ? value : nullptr);

    for (int d = 0; d + 1 < dim; ++d)
      contract<false, false>(gradient[d], 1, derived[d], n);
    contract<true, false>(gradient[dim - 1], 1, plain, n);
    if (batch.has_reaction)
      contract<false, true>(value, 1, plain, n);
  }

  /** Replaces `modes` by the cell matrices times them. One x point is done at a time, so that the
   * work stays in the first-level cache. */
  static HWY_NOINLINE void
  apply(const Batch<Number> &batch, V *modes)
  {
    const LineTables<Number> &tables = *batch.tables;
    const SumFactorization kernel{batch, tables, tables.values.data(), tables.slopes.data(),
                                  static_cast<unsigned int>(tables.points.size())};
    const ModeLines &lines = *tables.lines;
    const unsigned int n = lines.n, nq = kernel.nq(), n_lines = lines.first_mode.size() - 1;
    const unsigned int *first_mode = lines.first_mode.data(), *first_line = lines.first_line.data();
    V *const x_plain = scratch<Number, 1>(2 * nq * n_lines + 3 * nq * n);
    V *const x_slope = x_plain + nq * n_lines;
    V *const y_plain = x_slope + nq * n_lines, *const y_dx = y_plain + nq * n,
             *const y_dy = y_dx + nq * n;

    for (unsigned int l = 0; l < n_lines; ++l)
      {
        const unsigned int length = first_mode[l + 1] - first_mode[l];
        kernel.expand<false>(modes + first_mode[l], length, x_plain + l, n_lines);
        kernel.expand<true>(modes + first_mode[l], length, x_slope + l, n_lines);
      }
    for (unsigned int qx = 0; qx < nq; ++qx)
      {
        V *const plain = x_plain + qx * n_lines, *const slope = x_slope + qx * n_lines;
        if constexpr (dim == 2)
          kernel.last_direction(qx, 0, plain, {slope, nullptr}, n);
        else
          {
            for (unsigned int k = 0; k < n; ++k)
              {
                const unsigned int first = first_line[k], length = first_line[k + 1] - first;
                kernel.expand<false>(plain + first, length, y_plain + k, n);
                kernel.expand<true>(plain + first, length, y_dy + k, n);
                kernel.expand<false>(slope + first, length, y_dx + k, n);
              }
#pragma GCC unroll 1
            for (unsigned int qy = 0; qy < nq; ++qy)
              kernel.last_direction(qx, qy, y_plain + qy * n, {y_dx + qy * n, y_dy + qy * n}, n);
            for (unsigned int k = 0; k < n; ++k)
              {
                const unsigned int first = first_line[k], length = first_line[k + 1] - first;
                kernel.contract<false, false>(y_plain + k, n, plain + first, length);
                kernel.contract<true, true>(y_dy + k, n, plain + first, length);
                kernel.contract<false, false>(y_dx + k, n, slope + first, length);
              }
          }
      }
    for (unsigned int l = 0; l < n_lines; ++l)
      {
        const unsigned int length = first_mode[l + 1] - first_mode[l];
        kernel.contract<false, false>(x_plain + l, n_lines, modes + first_mode[l], length);
        kernel.contract<true, true>(x_slope + l, n_lines, modes + first_mode[l], length);
      }
  }
};

template <typename Number, int dim, unsigned int fixed = 10>
void
apply_sum_factorization(const Batch<Number> &batch, Vec<Number> *modes)
{
  if constexpr (fixed < 3)
    SumFactorization<Number, dim, 0>::apply(batch, modes);
  else if (batch.tables->points.size() == fixed)
    SumFactorization<Number, dim, fixed>::apply(batch, modes);
  else
    apply_sum_factorization<Number, dim, fixed - 1>(batch, modes);
}
