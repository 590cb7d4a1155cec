using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>The metadata and tags that an app gave its graph, without those that LangGraph and LangChain add.</summary>
internal static class AppLabels
{
    private static readonly string[] AddedKeys = ["langgraph_", "checkpoint_", "ls_", "lc_", "thread_id"];
    private static readonly string[] AddedTags = ["graph:step:", "seq:step:", "map:key:", "langsmith:"];

    public static Dictionary<string, string> Metadata(JsonElement metadata)
    {
        Dictionary<string, string> pairs = [];
        foreach (var member in metadata.Members())
        {
            var value = member.Value.AsString() ?? member.Value.AsJson();
            if (value is not null && !StartsWithAny(member.Key(), AddedKeys))
            {
                pairs.TryAdd(member.Key(), value);
            }
        }

        return pairs;
    }

    public static List<string> Tags(JsonElement tags) =>
        [.. tags.Items().Select(tag => tag.AsName()).OfType<string>().Where(tag => !StartsWithAny(tag, AddedTags))];

    private static bool StartsWithAny(string text, string[] prefixes) =>
        Array.Exists(prefixes, prefix => text.StartsWith(prefix, StringComparison.Ordinal));
}
