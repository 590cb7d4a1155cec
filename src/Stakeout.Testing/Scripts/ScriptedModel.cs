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
    private const int MaxPromptChars = 200;

    private readonly ContentSanitizer _sanitizer = new StakeoutOptions().CreateSanitizer(maxChars: int.MaxValue);
    private readonly Script _script;
    private int _calls;

    private ScriptedModel(Script script) => _script = script;

    /// <summary>The reply to a call, counted from 0; null where the script has ended.</summary>
    private delegate ScriptedReply? Script(int index, IReadOnlyList<RecordedMessage> prompt);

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

    /// <summary>
    /// A transport that this script answers in any flow. Requests that are no model calls go to
    /// <paramref name="innerHandler"/>.
    /// </summary>
    public DelegatingHandler CreateHandler(HttpMessageHandler innerHandler) =>
        new ScopeHandler(this) { InnerHandler = innerHandler };

    internal override InterceptResult Intercept(WireRequest request, Func<WireRequest, InterceptResult> next)
    {
        var number = Interlocked.Increment(ref _calls);
        var asked = request.Read(_sanitizer);
        if (_script(number - 1, asked.Messages) is not { } scripted)
        {
            var promptEnd = asked.Messages is [.., var last] ? Format.Excerpt(last.Text, MaxPromptChars) : "";
            throw Fail($"The script has no reply for model call {number}, whose prompt ends in: {promptEnd}");
        }

        var offered = OfferedToolNames(asked);
        List<MessagePart> calls = [];
        foreach (var call in scripted.Calls)
        {
            calls.Add(call with { Id = $"call_{number}_{calls.Count + 1}", Name = FullToolName(call.Name!, offered) });
        }

        var answer = ReplyWriter.Write(request, asked, scripted.ToModelReply() with { Calls = calls });
        return new InterceptResult(answer ?? throw Fail(ReplyWriter.CannotAnswer(request)));
    }

    private static List<string> OfferedToolNames(ModelRequest asked)
    {
        using var tools = JsonText.TryParse(asked.ToolDefinitionsJson ?? "[]");
        return [.. tools!.RootElement.Items().Select(tool => tool.Get("name"u8).AsString() ?? "")];
    }

    /// <summary>A framework may offer a tool under a prefix, such as its plugin's name.</summary>
    private static string FullToolName(string name, List<string> offered)
    {
        if (offered.Contains(name))
        {
            return name;
        }

        var prefixed = offered.Find(tool =>
            tool.EndsWith("-" + name, StringComparison.Ordinal) || tool.EndsWith("_" + name, StringComparison.Ordinal)
        );
        return prefixed ?? name;
    }
}
