#include "multigrid.h"
#include "product.h"

namespace performance
{
  namespace
  {
    template <int n_components, int... degrees>
    std::unique_ptr<PeerProduct>
    product_among(const dealii::Triangulation<3> &triangulation, const unsigned int degree)
    {
      std::unique_ptr<PeerProduct> result;
      ((degree == degrees ? result.reset(new WideProduct<degrees, n_components>(triangulation)) :
                            void()),
       ...);
      return result;
    }
  } // namespace
} // namespace performance

const performance::Peer *
wide_peer()
{
  using namespace performance;
  static const Peer result = {
    dealii::VectorizedArray<double>::size(),
    [](const dealii::Triangulation<3> &mesh, const unsigned int degree, const unsigned int n) {
      return n == 1 ? product_among<1, 4, 5, 6, 7, 8>(mesh, degree) :
                      product_among<3, 4, 6>(mesh, degree);
    },
    solve_by_multigrid<2, 1>,
    [](const PeerTask<3> &task, Field &solution) {
      return task.dof_handler.get_fe().n_components() == 1 ?
               solve_by_multigrid<3, 1>(task, solution) :
               solve_by_multigrid<3, 3>(task, solution);
    }};
  return &result;
}
