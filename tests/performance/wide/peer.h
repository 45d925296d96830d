#pragma once

// FE_Q with deal.II's MatrixFree on the processor's widest vectors. It is a module of its own,
// which exports one function, so that its wide classes cannot meet those of deal.II's library.

#include <deal.II/grid/tria.h>

#include <memory>

namespace performance
{
  struct PeerProduct
  {
    virtual ~PeerProduct() = default;

    /** The elasticity product. It can compute a trilinear geometry in place of reading it. */
    virtual void
    apply(bool computes_geometry) = 0;

    /** u . A u for the displacement (x y, 0, z), which shows that the product is right. */
    virtual double
    energy(bool computes_geometry) = 0;

    unsigned int lanes = 0;
  };

  inline constexpr double peer_lambda = 1.5, peer_mu = 1;
} // namespace performance

/** For the degrees 4 and 6. */
extern "C" void
make_peer_product(const dealii::Triangulation<3> &triangulation,
                  unsigned int degree,
                  std::unique_ptr<performance::PeerProduct> &result);
