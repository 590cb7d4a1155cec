using System.Text;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Tests.Support;

/// <summary>One call of the <see cref="WireCorpus"/>, with the values that reading it must give.</summary>
internal sealed record CorpusCase(string Name, JsonElement Json)
{
    public string Url => Json.Get("request"u8).Get("url"u8).AsString();

    public string Request => Json.Get("request"u8).Get("body"u8).AsString();

    public int Status => Response.GetProperty("status").GetInt32();

    public Dictionary<string, string> Headers => Response.GetProperty("headers").Deserialize<Dictionary<string, string>>();

    /// <summary>The response's bytes.</summary>
    public byte[] Body =>
        Text is { } text ? Encoding.UTF8.GetBytes(text) : Response.GetProperty("body_base64").GetBytesFromBase64();

    private JsonElement Response => Json.GetProperty("response");

    private string Text => Response.Get("body"u8).AsString();

    /// <summary>The response with each kind of line ending, unless it is binary.</summary>
    public IEnumerable<byte[]> Bodies()
    {
        if (Text is not { } text)
        {
            return [Body];
        }

        var withLf = text.Replace("\r\n", "\n", StringComparison.Ordinal);
        var withCrLf = withLf.Replace("\n", "\r\n", StringComparison.Ordinal);
        return [Encoding.UTF8.GetBytes(withLf), Encoding.UTF8.GetBytes(withCrLf)];
    }

    /// <summary>A line for each expected value that the run does not have.</summary>
    public IEnumerable<string> DifferencesFrom(RunTree run)
    {
        if (run.Steps is not [{ ModelCall: not null } step])
        {
            yield return $"{Name}: {run.Steps.Count} steps";
            yield break;
        }

        var values = ValuesOf(step);
        foreach (var expected in Json.GetProperty("expected").EnumerateObject())
        {
            var actual = values.GetProperty(expected.Name);
            if (!JsonElement.DeepEquals(expected.Value, actual))
            {
                yield return $"{Name}: {expected.Name} is {actual.GetRawText()}, "
                    + $"not {expected.Value.GetRawText()} {step.Error}";
            }
        }
    }

    private static JsonElement ValuesOf(StepRecord step)
    {
        var call = step.ModelCall;
        var values = new
        {
            stream = call.Streamed,
            request_model = call.RequestModel,
            response_model = call.ResponseModel,
            input_tokens = call.Usage.InputTokens,
            output_tokens = call.Usage.OutputTokens,
            cache_read_tokens = call.Usage.CacheReadTokens,
            cache_creation_tokens = call.Usage.CacheCreationTokens,
            reasoning_tokens = call.Usage.ReasoningTokens,
            tool_calls = call.ToolCalls.Select(toolCall => toolCall.Name),
            text = call.OutputText ?? "",
            error = step.Status != RecordStatus.Completed,
        };
        return JsonSerializer.SerializeToElement(values);
    }
}
