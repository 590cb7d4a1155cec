using Stakeout.Analysis;
using Stakeout.Json;
using Stakeout.Playback.Replies;
using Stakeout.Playback.Wire;
using Stakeout.Privacy;
using Stakeout.Testing.Wire;

namespace Stakeout.Testing;

/// <summary>
/// Answers the flow's model calls from a script, so that none leaves the process. It speaks the format that each request is in:
/// OpenAI's chat completions or Responses, Anthropic's, Gemini's or Ollama's, streamed or not.
/// </summary>
public sealed class ScriptedModel : TestScope
{
    private readonly ContentSanitizer _sanitizer = new StakeoutOptions().CreateSanitizer(maxChars: int.MaxValue);
    private readonly Func<int, IReadOnlyList<RecordedMessage>, ScriptedReply?> _script;
    private int _calls;

    private ScriptedModel(Func<int, IReadOnlyList<RecordedMessage>, ScriptedReply?> script) => _script = script;

    /// <summary>How many calls it has been asked.</summary>
    public int Calls => Volatile.Read(ref _calls);

    /// <summary>Gives these replies in order. One more call fails the test.</summary>
    public static ScriptedModel Use(params ScriptedReply[] replies)
    {
        ArgumentNullException.ThrowIfNull(replies);
        return Enter(new ScriptedModel((index, _) => replies.ElementAtOrDefault(index)));
    }

    /// <summary>Works out each reply from the prompt's messages.</summary>
    public static ScriptedModel Use(Func<IReadOnlyList<RecordedMessage>, ScriptedReply> script)
    {
        ArgumentNullException.ThrowIfNull(script);
        return Enter(new ScriptedModel((_, prompt) => script(prompt)));
    }

    /// <summary>A transport that this script answers in any flow. Requests that are no model calls go to <paramref name="innerHandler"/>.</summary>
    public DelegatingHandler CreateHandler(HttpMessageHandler innerHandler) =>
        new ScopeHandler(this) { InnerHandler = innerHandler };

    internal override InterceptResult Treat(WireRequest request, Func<WireRequest, InterceptResult> next)
    {
        var (number, asked) = (Interlocked.Increment(ref _calls), request.Read(_sanitizer));
        var last = asked.Messages.Count > 0 ? Format.Excerpt(asked.Messages[^1].Text, 200) : "";
        var reply = _script(number - 1, asked.Messages)
            ?? throw Fail($"The script has no reply for model call {number}, whose prompt ends in: {last}");
        using var tools = JsonText.TryParse(asked.ToolDefinitionsJson ?? "[]");
        List<string> offered = [.. tools!.RootElement.Items().Select(tool => tool.Get("name"u8).AsString() ?? "")];
        var calls = reply.Calls.Select(
            (call, index) =>
                call with
                {
                    Id = $"call_{number}_{index + 1}",
                    Name = offered.Contains(call.Name!)
                        ? call.Name
                        : offered.Find(name =>
                            name.EndsWith("-" + call.Name, StringComparison.Ordinal)
                            || name.EndsWith("_" + call.Name, StringComparison.Ordinal)
                        ) ?? call.Name,
                }
        );
        return new(
            ReplyWriter.Write(request, asked, reply.ToModelReply() with { Calls = [.. calls] })
                ?? throw Fail(ReplyWriter.CannotAnswer(request))
        );
    }
}
