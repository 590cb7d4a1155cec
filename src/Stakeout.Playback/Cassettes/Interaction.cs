using System.Text;
using Stakeout.Analysis;
using Stakeout.Json;
using Stakeout.Playback.Replies;
using Stakeout.Playback.Wire;
using Stakeout.Privacy;
using Stakeout.Providers;

namespace Stakeout.Playback.Cassettes;

/// <summary>A scrubbed request. One from a stored run has no bytes: its body is <see cref="Prompts.Neutral"/>, which fits any dialect.</summary>
/// <param name="Method">The HTTP method.</param>
/// <param name="Url">Without credentials.</param>
/// <param name="Body">JSON, or any other text.</param>
/// <param name="Hash">Of its very bytes, for an exact match.</param>
internal sealed record RecordedRequest(string Method, Uri? Url, string Body, string? Hash)
{
    public bool IsNeutral => Url is null;
}

/// <summary>A request with its response; or, from a stored run, with a reply that is yet to be written in a dialect.</summary>
internal sealed record Interaction(
    RecordedRequest Request,
    WireResponse? Response,
    ModelReply? Reply = null,
    double? ReplyMs = null
)
{
    private static readonly ContentSanitizer Sanitizer = new StakeoutOptions().CreateSanitizer(maxChars: int.MaxValue);

    public double? Milliseconds => ReplyMs ?? (Response?.ChunkMs is [.., var last] ? last : null);

    /// <summary>The call as a monitor would record it, without its cost.</summary>
    public ModelCall Read()
    {
        var dialect = Request.Url is null ? null : WireRequest.DialectOf(Request.Url);
        var asked = dialect is null
            ? null
            : new WireRequest(Request.Method, Request.Url!, Encoding.UTF8.GetBytes(Request.Body), dialect).Read(Sanitizer);
        var call = new ModelCall
        {
            RequestModel = asked?.Model,
            InputMessages = asked?.Messages ?? NeutralMessages(),
            HttpStatus = Response?.Status ?? 200,
        };
        if (Reply is not null)
        {
            return call with
            {
                ResponseModel = Reply.Model,
                Usage = Reply.Usage!,
                OutputMessages =
                [
                    new(
                        Roles.Assistant,
                        [.. new[] { Reply.Text }.OfType<string>().Select(MessagePart.FromText), .. Reply.Calls]
                    ),
                ],
            };
        }

        var source = new ResponseSource(
            new(Response!.Body),
            Response.MediaType,
            Response.Status,
            asked?.Stream == true,
            JsonText.MaxDepth
        );
        return dialect is null || ResponseReader.ReadSummary(dialect, source) is not { } summary
            ? call
            : call with
            {
                Provider = ProviderNames.For(Request.Url!, dialect.DefaultProvider),
                Endpoint = UrlPaths.Endpoint(Request.Url!),
                ResponseModel = summary.Model,
                Streamed = summary.Streamed,
                Usage = summary.Usage.Plausible(),
                CostUsd = summary.CostUsd,
                OutputMessages = [.. ResponseReader.ReadContent(dialect, source).Messages],
            };
    }

    public string Summary() =>
        Read() is var call
            ? $"{call.Model ?? Request.Url?.AbsolutePath}: {Format.Visible(Format.Excerpt(call.InputMessages is [.., var last] ? last.Text : Request.Body, 70))}"
            : "";

    private List<RecordedMessage> NeutralMessages()
    {
        using var prompt = Request.IsNeutral ? JsonText.TryParse(Request.Body) : null;
        return
        [
            .. prompt
                ?.RootElement.Items()
                .Select(entry => new RecordedMessage(
                    entry.Members().Select(m => m.Key()).FirstOrDefault(""),
                    string.Join(' ', entry.Members().Select(m => m.Value.AsString() ?? m.Value.AsJson()))
                ))
                ?? [],
        ];
    }
}
