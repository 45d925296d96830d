#include "io/boundary_parts.h"

namespace trunkfe
{
  using Id = dealii::types::boundary_id;

  const Boundaries::Ids &
  Boundaries::ids(const std::string &name) const
  {
    if (const auto found = parts.find(name); found != parts.end())
      return found->second;
    std::string names;
    std::vector<const Ids *> similar;
    for (const auto &[known, known_ids] : parts)
      {
        names += (names.empty() ? "" : ", ") + internal::in_quotes(known);
        if (internal::upper_case(known) == internal::upper_case(name))
          similar.push_back(&known_ids);
      }
    if (similar.size() != 1)
      throw FileError("the mesh has no boundary " + internal::in_quotes(name) + "; it has " +
                      names + ".");
    return *similar[0];
  }

  namespace internal
  {
    namespace
    {
      /** For each face, the groups that hold it as an element or hold all of its corners. */
      std::vector<std::set<std::size_t>>
      groups_of_faces(const RawMesh &mesh,
                      const unsigned int dim,
                      const std::unordered_map<long, unsigned int> &vertex_of_node,
                      const std::vector<std::vector<unsigned int>> &faces)
      {
        using Vertices = std::set<unsigned int>;
        const auto corners_among = [&](const std::vector<long> &nodes) {
          Vertices result;
          for (const long node : nodes)
            if (const auto found = vertex_of_node.find(node); found != vertex_of_node.end())
              result.insert(found->second);
          return result;
        };
        std::map<Vertices, std::size_t> face_with;
        for (std::size_t f = 0; f < faces.size(); ++f)
          face_with[{faces[f].begin(), faces[f].end()}] = f;

        std::vector<std::set<std::size_t>> result(faces.size());
        for (std::size_t g = 0; g < mesh.groups.size(); ++g)
          {
            for (const std::size_t e : mesh.groups[g].elements)
              if (const RawElement &element = mesh.elements[e]; element.order->dim + 1 == dim)
                {
                  for (const long node : element.nodes)
                    if (mesh.nodes.count(node) == 0)
                      throw FileError(mesh.file + ", element " + std::to_string(element.id) +
                                      ": its node " + std::to_string(node) + " does not exist.");
                  if (const auto found = face_with.find(corners_among(element.nodes));
                      found != face_with.end())
                    result[found->second].insert(g);
                }
            if (const Vertices members = corners_among(mesh.groups[g].nodes); !members.empty())
              for (const auto &[vertices, f] : face_with)
                if (std::includes(members.begin(), members.end(), vertices.begin(), vertices.end(),
                                  std::less<>()))
                  result[f].insert(g);
          }
        return result;
      }
    } // namespace

    std::vector<Id>
    label_faces(const RawMesh &mesh,
                const unsigned int dim,
                const std::unordered_map<long, unsigned int> &vertex_of_node,
                const std::vector<std::vector<unsigned int>> &faces,
                Boundaries &boundaries)
    {
      const auto groups_of = groups_of_faces(mesh, dim, vertex_of_node, faces);
      std::map<std::set<std::size_t>, Id> id_of;
      for (const auto &groups : groups_of)
        id_of[groups];
      std::map<std::size_t, unsigned int> n_combinations;
      for (const auto &entry : id_of)
        for (const std::size_t g : entry.first)
          ++n_combinations[g];

      // Groups keep their own numbers where those are free and are valid ids.
      std::set<Id> taken;
      if (id_of.count({}) > 0)
        taken.insert(0);
      std::map<std::size_t, Id> number_of;
      for (const auto &entry : n_combinations)
        if (const long number = mesh.groups[entry.first].number.value_or(-1);
            number >= 0 && number < 1L << 31U)
          if (taken.insert(number).second || (number == 0 && mesh.groups[entry.first].name.empty()))
            number_of[entry.first] = number;
      auto next_id = [&, next = Id{1}]() mutable {
        while (!taken.insert(next).second)
          ++next;
        return next;
      };
      for (const auto &entry : n_combinations)
        if (number_of.count(entry.first) == 0)
          number_of[entry.first] = next_id();

      // A face has one id. Where groups overlap it takes that of a group which lies wholly in the
      // overlap, or a new one.
      for (auto &[groups, id] : id_of)
        {
          const auto whole = std::find_if(groups.begin(), groups.end(), [&](const std::size_t g) {
            return n_combinations[g] == 1;
          });
          id = groups.empty()        ? 0 :
               groups.size() == 1    ? number_of[*groups.begin()] :
               whole != groups.end() ? number_of[*whole] :
                                       next_id();
          boundaries.parts[std::to_string(id)].insert(id);
          for (const std::size_t g : groups)
            boundaries.parts[std::to_string(number_of[g])].insert(id);
        }

      // A name that looks like a number wins over the number.
      std::map<std::string, Boundaries::Ids> named;
      for (const auto &[groups, id] : id_of)
        for (const std::size_t g : groups)
          if (!mesh.groups[g].name.empty())
            named[mesh.groups[g].name].insert(id);
      named.merge(boundaries.parts);
      boundaries.parts = named;

      std::vector<Id> ids(faces.size());
      std::transform(groups_of.begin(), groups_of.end(), ids.begin(),
                     [&](const auto &groups) { return id_of[groups]; });
      return ids;
    }
  } // namespace internal
} // namespace trunkfe
