#pragma once

// The tuned product: the loop zeroes the result, and the geometry may come from the vertices.

#include "matrix_free.h"

#include <deal.II/numerics/vector_tools_interpolate.h>

namespace performance
{
  template <int p, int n_components>
  class WideProduct : public PeerProduct
  {
    using V = dealii::VectorizedArray<double>;
    using T = dealii::Tensor<1, 3, V>;
    static constexpr int n = p + 1, n_points = n * n * n;

  public:
    explicit WideProduct(const dealii::Triangulation<3> &triangulation)
      : dof_handler(triangulation)
    {
      using namespace dealii;
      dof_handler.distribute_dofs(*nodal_element<3>(p, n_components));
      AffineConstraints<double> none;
      none.close();
      MatrixFree<3, double>::AdditionalData settings;
      settings.tasks_parallel_scheme = MatrixFree<3, double>::AdditionalData::none;
      settings.mapping_update_flags = update_gradients | update_JxW_values;
      cells.reinit(MappingQ<3>(1), dof_handler, none, gauss, settings);
      cells.initialize_dof_vector(x);
      cells.initialize_dof_vector(y);
      std::vector<std::function<double(const Point<3> &)>> field = {
        [](const Point<3> &at) { return at[0] * at[1]; }, [](const Point<3> &) { return 0.; },
        [](const Point<3> &at) { return at[2]; }};
      field.resize(n_components);
      VectorTools::interpolate(dof_handler, FunctionFromFunctionObjects<3>(field), x);

      monomials.resize(cells.n_cell_batches());
      for (unsigned int b = 0; b < monomials.size(); ++b)
        {
          for (unsigned int lane = 0; lane < V::size(); ++lane)
            for (unsigned int k = 0; k < 24; ++k)
              monomials[b][k / 3][k % 3][lane] =
                cells.get_cell_iterator(b, lane % cells.n_active_entries_per_cell_batch(b))
                  ->vertex(k / 3)[k % 3];
          for (const unsigned int bit : {1, 2, 4})
            for (unsigned int v = bit; v < 8; v = (v + 1) | bit)
              monomials[b][v] -= monomials[b][v ^ bit];
        }
    }

    void
    apply(const bool computes) override
    {
      computes_geometry = computes;
      cells.cell_loop(&WideProduct::apply_range, this, y, x, true);
    }

    double
    energy(const bool computes) override
    {
      apply(computes);
      return x * y;
    }

  private:
    /** `slopes` is [component][direction][point] on the reference cell, as in deal.II 9.4. */
    void
    weigh(const std::array<T, 8> &a, V *__restrict slopes) const
    {
      double xi[n], w[n];
      for (int i = 0; i < n; ++i)
        std::tie(xi[i], w[i]) = std::pair(gauss.point(i)[0], gauss.weight(i));
      for (int k = 0, q = 0; k < n; ++k)
        {
          const T a15 = a[1] + a[5] * xi[k], a37 = a[3] + a[7] * xi[k], a26 = a[2] + a[6] * xi[k];
          for (int j = 0; j < n; ++j)
            {
              const T dx = a15 + a37 * xi[j], a46 = a[4] + a[6] * xi[j], a57 = a[5] + a[7] * xi[j];
#pragma GCC unroll 1
              for (int i = 0; i < n; ++i, ++q)
                {
                  const T dy = a26 + a37 * xi[i], dz = a46 + a57 * xi[i];
                  const T rows[3] = {cross_product_3d(dy, dz), cross_product_3d(dz, dx),
                                     cross_product_3d(dx, dy)};
                  const V scale = (w[i] * w[j] * w[k]) / (dx * rows[0]);
                  T G[n_components], S[n_components];
                  for (int c = 0; c < n_components; ++c)
                    G[c] = rows[0] * slopes[3 * c * n_points + q] +
                           rows[1] * slopes[(3 * c + 1) * n_points + q] +
                           rows[2] * slopes[(3 * c + 2) * n_points + q];
                  if constexpr (n_components == 1)
                    S[0] = G[0] * scale;
                  else
                    {
                      const V shear = peer_mu * scale,
                              pressure = peer_lambda * scale * (G[0][0] + G[1][1] + G[2][2]);
                      for (int c = 0; c < 3; ++c)
                        {
                          for (int e = 0; e <= c; ++e)
                            S[c][e] = S[e][c] = shear * (G[c][e] + G[e][c]);
                          S[c][c] += pressure;
                        }
                    }
                  for (int c = 0; c < n_components; ++c)
                    for (int d = 0; d < 3; ++d)
                      slopes[(3 * c + d) * n_points + q] = S[c] * rows[d];
                }
            }
        }
    }

    void
    apply_range(const dealii::MatrixFree<3, double> &,
                Field &dst,
                const Field &src,
                const std::pair<unsigned int, unsigned int> &range) const
    {
      dealii::FEEvaluation<3, p, n, n_components, double> cell(cells);
      for (unsigned int b = range.first; b < range.second; ++b)
        {
          cell.reinit(b);
          cell.gather_evaluate(src, dealii::EvaluationFlags::gradients);
          if (computes_geometry)
            weigh(monomials[b], cell.begin_gradients());
          else
            apply_law(cell);
          cell.integrate_scatter(dealii::EvaluationFlags::gradients, dst);
        }
    }

    dealii::DoFHandler<3> dof_handler;
    dealii::MatrixFree<3, double> cells;
    const dealii::QGauss<1> gauss{n};
    dealii::AlignedVector<std::array<T, 8>> monomials;
    Field x, y;
    bool computes_geometry = false;
  };
} // namespace performance
