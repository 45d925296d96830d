#include <trunkfe/dofs/constants.h>

#include <algorithm>

namespace trunkfe::internal
{
  void
  shift(const VectorReader &in,
        const VectorWriter &out,
        const std::vector<Dof> &entries,
        const double amount)
  {
    // PETSc's vectors cannot be read between two writes.
    std::vector<double> values(entries.size());
    std::transform(entries.begin(), entries.end(), values.begin(), std::cref(in.get));
    for (std::size_t k = 0; k < entries.size(); ++k)
      out.set(entries[k], values[k] + amount);
    out.finish();
  }
} // namespace trunkfe::internal
