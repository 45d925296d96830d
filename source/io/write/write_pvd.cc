#include <trunkfe/io/files.h>
#include <trunkfe/io/write_vtu.h>

#include "io/write/vtu_array.h"

namespace trunkfe
{
  namespace fs = std::filesystem;

  void
  write_pvd(const fs::path &file, const std::vector<std::pair<double, fs::path>> &steps)
  {
    write_file(file, [&](std::ostream &out) {
      out.precision(17);
      out
        << "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
      for (const auto &[time, path] : steps)
        out << "<DataSet timestep=\"" << time << "\" file=\""
            << internal::xml_escaped(fs::proximate(path, fs::absolute(file).parent_path()))
            << "\"/>\n";
      out << "</Collection>\n</VTKFile>\n";
    });
  }
} // namespace trunkfe
