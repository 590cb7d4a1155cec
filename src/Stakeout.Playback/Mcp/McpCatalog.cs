using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>One of the lists in which a server tells what it offers.</summary>
/// <param name="Method">The request for a page of it.</param>
/// <param name="Member">The result's member that holds the items.</param>
/// <param name="Key">The member that names an item.</param>
/// <param name="Noun">What a message calls an item.</param>
/// <param name="UsedBy">The request that uses an item.</param>
internal sealed record McpCatalog(string Method, string Member, string Key, string Noun, string UsedBy)
{
    public static McpCatalog Tools { get; } =
        new(McpMethods.ListTools, Member: "tools", Key: "name", Noun: "tool", UsedBy: McpMethods.CallTool);

    public static IReadOnlyList<McpCatalog> All { get; } =
    [
        Tools,
        new("prompts/list", Member: "prompts", Key: "name", Noun: "prompt", UsedBy: "prompts/get"),
        new("resources/list", Member: "resources", Key: "uri", Noun: "resource", UsedBy: "resources/read"),
        new("resources/templates/list", Member: "resourceTemplates", Key: "uriTemplate", Noun: "resource template", UsedBy: ""),
    ];

    /// <summary>The items of all pages by name; null if the recording never got the list.</summary>
    public Dictionary<string, JsonElement>? ItemsIn(McpRecording recording)
    {
        var pages = PagesIn(recording).ToList();
        if (pages.Count == 0)
        {
            return null;
        }

        Dictionary<string, JsonElement> items = [];
        foreach (var item in pages.SelectMany(page => page.Member(Member).Items()))
        {
            items[item.Member(Key).AsString() ?? ""] = item;
        }

        return items;
    }

    /// <summary>Whether the client read the list to its last page.</summary>
    public bool IsWholeIn(McpRecording recording) => PagesIn(recording).Any(page => page.Get("nextCursor"u8).AsName() is null);

    private IEnumerable<JsonElement> PagesIn(McpRecording recording) =>
        recording
            .AnsweredCalls.Where(call => call.Message.Method == Method && !call.Response!.IsFailure)
            .Select(call => call.Response!.Result);
}
