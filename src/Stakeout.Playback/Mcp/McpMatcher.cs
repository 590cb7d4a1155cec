using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Analysis.Diff;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>A recording made ready to be played, by any number of sessions: it finds the exchange that fits a client's message.</summary>
internal sealed class McpMatcher
{
    private readonly string _path;
    private readonly McpScrubber _scrubber;
    private readonly List<(int Index, McpExchange Exchange, JsonElement Key)> _ofClient;
    private readonly ILookup<int?, McpExchange> _effects;

    /// <exception cref="InputException">The file cannot be read.</exception>
    public McpMatcher(string path, McpReplaySettings options)
    {
        (_path, Options, _scrubber) = (path, options, new(options.Privacy));
        var exchanges = McpRecording.Read(path, _scrubber).Exchanges;
        _ofClient =
        [
            .. exchanges
                .Index()
                .Where(item => !item.Item.IsFromServer)
                .Select(item => (item.Index, item.Item, KeyOf(item.Item.Message))),
        ];
        _effects = exchanges.Where(exchange => exchange.IsFromServer).ToLookup(exchange => exchange.Cause);
    }

    public McpReplaySettings Options { get; }

    /// <summary>Equal requests get their recordings in order, and then the last one again. The one that it returns is added to <paramref name="played"/>.</summary>
    public (McpExchange Exchange, IEnumerable<McpExchange> Effects)? Find(RpcMessage message, HashSet<int> played)
    {
        var key = KeyOf(_scrubber.Scrub(message));
        var isFree = !message.IsRequest || McpMethods.IsHandshake(message.Method);
        var isInSequence = Options.Match == McpMatchRule.Sequence && !isFree;
        var fitting = _ofClient.FindAll(item =>
            isInSequence
                ? item.Exchange.IsCall && !McpMethods.IsHandshake(item.Exchange.Message.Method)
                : item.Exchange.Message.Method == message.Method
                    && (
                        isFree
                        || Options.Match == McpMatchRule.Method
                        || (
                            Options.Match == McpMatchRule.Subset ? Covers(item.Key, key) : JsonElement.DeepEquals(item.Key, key)
                        )
                    )
        );

        // A request that its client gave up on is played only for want of a better one, as is one that merely covers the request.
        fitting = isInSequence
            ? fitting
            : Prefer(Prefer(fitting, item => item.Exchange.Response is not null), item =>
                Options.Match == McpMatchRule.Subset && JsonElement.DeepEquals(item.Key, key)
            );
        var found =
            fitting.Find(item => !played.Contains(item.Index)) is { Exchange: not null } fresh ? fresh
            : isInSequence || !message.IsRequest ? default
            : fitting.LastOrDefault();
        _ = found.Exchange is not null && played.Add(found.Index);
        return found.Exchange is null ? null : (found.Exchange, _effects[found.Index]);

        static List<T> Prefer<T>(List<T> items, Predicate<T> isBetter) =>
            items.Exists(isBetter) ? items.FindAll(isBetter) : items;
    }

    /// <summary>The error for a request that nothing fits.</summary>
    public RpcMessage Refuse(RpcMessage request)
    {
        var scrubbed = _scrubber.Scrub(request);
        var asked = KeyOf(scrubbed).AsJson();
        var nearest = _ofClient
            .Where(item => item.Exchange.Message.Method == request.Method)
            .Select(item => (item.Index, item.Exchange, Changes: JsonChanges.Between(item.Key.AsJson(), asked)))
            .OrderBy(item => item.Exchange.Message.Subject != scrubbed.Subject)
            .ThenBy(item => item.Changes.Count)
            .FirstOrDefault();
        var detail =
            Options.Match == McpMatchRule.Sequence ? " All its requests have been played."
            : nearest.Exchange is null ? ""
            : $" The nearest is #{nearest.Index + 1}, from which it differs in {string.Join("; ", nearest.Changes.Take(5))}";
        return RpcMessage.Failure(
            request.Id,
            nearest.Exchange is null ? RpcMessage.MethodNotFound : RpcMessage.InvalidParams,
            $"{_path} has no recording of {Format.Excerpt(scrubbed.Subject, 200)}.{detail}"
        );
    }

    private static bool Covers(JsonElement whole, JsonElement part) =>
        part.IsObject() && whole.IsObject()
            ? part.Members().All(member => whole.TryGetProperty(member.Key(), out var other) && Covers(other, member.Value))
            : JsonElement.DeepEquals(part, whole);

    // Compared as JSON and not as text, since 2 and 2.0 are the same number.
    private JsonElement KeyOf(RpcMessage message) =>
        JsonElement.Parse(
            Options.Match != McpMatchRule.Exact || !message.Params.IsObject()
                ? message.Asked()
                : NormalJson.Of(
                    RpcMessage.With(
                        message.Params,
                        "_meta",
                        RpcMessage.With(message.Params.Get("_meta"u8), "progressToken", null) is not "{}" and var meta
                            ? meta
                            : null
                    )
                ),
            new() { MaxDepth = JsonText.MaxDepth }
        );
}
