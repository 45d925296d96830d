#include "io/read/face_labels.h"

#include <deal.II/grid/manifold.h>

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    /** Indices into RawMesh::groups. */
    using GroupSet = std::set<std::size_t>;

    /** A face of the coarse mesh that may be in some group. */
    struct LabeledFace
    {
      std::vector<unsigned int> corners;
      bool is_inner;
      GroupSet groups = {};
      types::boundary_id id = 0;
    };

    class Labeler
    {
    public:
      using Id = types::boundary_id;

      Labeler(const RawMesh &mesh,
              const unsigned int dim,
              const std::unordered_map<long, unsigned int> &vertex_of_node)
        : is_on_side(vertex_of_node.size())
        , mesh(mesh)
        , n_strays(mesh.groups.size())
      {
        for (std::size_t g = 0; g < mesh.groups.size(); ++g)
          for (const std::size_t e : mesh.groups[g].elements)
            if (const RawElement &element = mesh.elements[e]; element.order->dim + 1 == dim)
              {
                Side &side = sides.emplace_back(Side{g, element.is_only_boundary, {}});
                for (const long node : element.nodes)
                  if (const auto found = vertex_of_node.find(node); found != vertex_of_node.end())
                    is_on_side[side.vertices.emplace_back(found->second)] = true;
                std::sort(side.vertices.begin(), side.vertices.end());
              }
      }

      /** Sets the ids of the faces. One between cells that is in no group keeps the id 0. */
      Boundaries
      label(std::vector<LabeledFace> &faces)
      {
        find_groups(faces);
        std::map<GroupSet, Id> outer_ids, inner_ids;
        find_omnipresent(faces);
        for (const LabeledFace &face : faces)
          if (!face.is_inner)
            outer_ids[face.groups];
          else if (!face.groups.empty())
            inner_ids.try_emplace(face.groups, first_inner_id + inner_ids.size());
        number_outer(outer_ids);
        number_inner(inner_ids);
        for (LabeledFace &face : faces)
          if (!face.is_inner || !face.groups.empty())
            face.id = (face.is_inner ? inner_ids : outer_ids)[face.groups];

        // A name that looks like a number wins over the number.
        std::map<std::string, Boundaries::Ids> named;
        for (const auto *ids : {&outer_ids, &inner_ids})
          for (const auto &[groups, id] : *ids)
            for (const GroupSet &owners : {groups, is_inner_id(id) ? GroupSet() : everywhere})
              for (const std::size_t g : owners)
                for (const std::string &name : mesh.groups[g].names)
                  named[name].insert(id);
        named.merge(parts);
        return {named, doubts()};
      }

      /** For each vertex, whether a group has a side with it. */
      std::vector<bool> is_on_side;

    private:
      struct Side
      {
        std::size_t group;
        bool is_only_boundary;
        std::vector<unsigned int> vertices;
      };

      void
      find_groups(std::vector<LabeledFace> &faces)
      {
        // By their lowest vertex.
        std::vector<std::vector<LabeledFace *>> faces_from(is_on_side.size());
        for (LabeledFace &face : faces)
          {
            std::sort(face.corners.begin(), face.corners.end());
            faces_from[face.corners[0]].push_back(&face);
          }
        for (const Side &side : sides)
          {
            // The id 0 without a name is what some formats give to faces in no part.
            const RawGroup &group = mesh.groups[side.group];
            const bool may_be_inner =
              !side.is_only_boundary && (!group.names.empty() || has_own_id(group));
            bool is_found = false;
            for (const unsigned int vertex : side.vertices)
              for (LabeledFace *face : faces_from[vertex])
                if (std::includes(side.vertices.begin(), side.vertices.end(), face->corners.begin(),
                                  face->corners.end()))
                  {
                    is_found = true;
                    if (may_be_inner || !face->is_inner)
                      face->groups.insert(side.group);
                  }
            n_strays[side.group] += is_found ? 0 : 1;
          }
      }

      static bool
      has_own_id(const RawGroup &group)
      {
        const long number = group.number.value_or(0);
        return number > 0 && number < 1L << 31U;
      }

      /** Takes the incidental groups that cover the whole boundary off its faces. */
      void
      find_omnipresent(std::vector<LabeledFace> &faces)
      {
        for (std::size_t g = 0; g < mesh.groups.size(); ++g)
          if (mesh.groups[g].is_incidental &&
              std::all_of(faces.begin(), faces.end(), [g](const LabeledFace &face) {
                return face.is_inner || face.groups.count(g) > 0;
              }))
            everywhere.insert(g);
        for (LabeledFace &face : faces)
          for (const std::size_t g : everywhere)
            if (!face.is_inner)
              face.groups.erase(g);
      }

      void
      number_outer(std::map<GroupSet, Id> &id_of)
      {
        std::map<std::size_t, unsigned int> n_combinations;
        for (const auto &entry : id_of)
          for (const std::size_t g : entry.first)
            ++n_combinations[g];

        // Groups keep their own numbers where those are free and are valid ids.
        std::set<Id> taken;
        if (id_of.count({}) > 0)
          taken.insert(0);
        for (const auto &entry : n_combinations)
          if (const long number = mesh.groups[entry.first].number.value_or(-1);
              number >= 0 && number < 1L << 31U)
            if (taken.insert(number).second ||
                (number == 0 && mesh.groups[entry.first].names.empty()))
              number_of[entry.first] = number;
        // A number that several groups have, as the surfaces of instances do, means them all.
        std::map<std::size_t, std::string> also_under;
        for (const auto &entry : n_combinations)
          if (const RawGroup &group = mesh.groups[entry.first];
              group.number > 0 && number_of.count(entry.first) == 0)
            also_under[entry.first] = std::to_string(*group.number);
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
            parts[std::to_string(id)].insert(id);
            for (const std::size_t g : groups)
              {
                parts[std::to_string(number_of[g])].insert(id);
                if (also_under.count(g) > 0)
                  parts[also_under[g]].insert(id);
              }
          }
      }

      void
      number_inner(const std::map<GroupSet, Id> &id_of)
      {
        // The file's own number wins over the same one that was handed out on the boundary.
        std::set<std::optional<long>> settled;
        for (const auto &entry : number_of)
          settled.insert(mesh.groups[entry.first].number);
        for (const auto &[groups, id] : id_of)
          for (const std::size_t g : groups)
            if (const RawGroup &group = mesh.groups[g]; has_own_id(group))
              {
                Boundaries::Ids &ids = parts[std::to_string(*group.number)];
                if (settled.insert(group.number).second)
                  ids.clear();
                ids.insert(id);
              }
      }

      std::map<std::string, std::string>
      doubts() const
      {
        std::map<std::string, std::string> result;
        for (std::size_t g = 0; g < mesh.groups.size(); ++g)
          if (const RawGroup &group = mesh.groups[g]; n_strays[g] > 0 || !group.doubt.empty())
            {
              std::vector<std::string> names = group.names;
              if (group.number)
                names.push_back(std::to_string(*group.number));
              for (const std::string &name : names)
                result[name] = "in " + mesh.file + ", " + in_quotes(name) + " " +
                               (n_strays[g] == 0 ? group.doubt :
                                                   "has " + std::to_string(n_strays[g]) +
                                                     " faces that belong to no cell. They are "
                                                     "left out." +
                                                     mesh.advice.crack);
            }
        return result;
      }

      const RawMesh &mesh;
      std::vector<Side> sides;

      /** For each group, its sides that are no faces of the mesh. */
      std::vector<std::size_t> n_strays;

      /** The incidental groups that cover the whole boundary. They take no id. */
      GroupSet everywhere;

      /** The numbers of the groups that have faces on the boundary, and the parts by number. */
      std::map<std::size_t, Id> number_of;
      std::map<std::string, Boundaries::Ids> parts;
    };
  } // namespace

  template <int dim>
  Boundaries
  label_faces(const RawMesh &mesh,
              const std::unordered_map<long, unsigned int> &vertex_of_node,
              Triangulation<dim> &triangulation)
  {
    Labeler labeler(mesh, dim, vertex_of_node);
    std::vector<typename Triangulation<dim>::face_iterator> iterators;
    std::vector<LabeledFace> faces;
    std::vector<unsigned int> corners(1U << (dim - 1));
    for (const auto &face : triangulation.active_face_iterators())
      {
        for (unsigned int v = 0; v < corners.size(); ++v)
          corners[v] = face->vertex_index(v);
        if (face->at_boundary() ||
            std::all_of(corners.begin(), corners.end(),
                        [&](const unsigned int vertex) { return labeler.is_on_side[vertex]; }))
          {
            iterators.emplace_back(face);
            faces.push_back({corners, !face->at_boundary()});
          }
      }
    Boundaries boundaries = labeler.label(faces);
    std::set<types::boundary_id> inner_ids;
    for (std::size_t f = 0; f < faces.size(); ++f)
      if (!faces[f].is_inner)
        iterators[f]->set_boundary_id(faces[f].id);
      else if (is_inner_id(faces[f].id))
        iterators[f]->set_manifold_id(*inner_ids.insert(faces[f].id).first);
    for (const types::boundary_id id : inner_ids)
      triangulation.set_manifold(id, FlatManifold<dim>());
    return boundaries;
  }

  template Boundaries
  label_faces(const RawMesh &, const std::unordered_map<long, unsigned int> &, Triangulation<2> &);
  template Boundaries
  label_faces(const RawMesh &, const std::unordered_map<long, unsigned int> &, Triangulation<3> &);
} // namespace trunkfe::internal
