using System.Text;

namespace Stakeout.Tests.Providers;

/// <summary>
/// A streamed call for each provider. Each is asked "hi", says "Hello", calls f({"a":1}), and uses 12 and 7 tokens.
/// </summary>
internal static class StreamSamples
{
    public const string ChatRequest = """{"model":"m","messages":[{"role":"user","content":"hi"}]}""";

    public static Dictionary<string, (string Url, string Request, byte[] Response)> ByProvider { get; } =
        new()
        {
            ["openai"] = (Urls.Chat, ChatRequest, OpenAIChat()),
            ["azure.ai.openai"] = (Urls.Responses, """{"model":"m","input":"hi"}""", OpenAIResponses()),
            ["anthropic"] = (Urls.Anthropic, ChatRequest, Anthropic()),
            ["gcp.gemini"] = (Urls.Gemini, """{"contents":[{"parts":[{"text":"hi"}]}]}""", Gemini()),
            ["aws.bedrock"] = (Urls.Converse, """{"messages":[{"role":"user","content":[{"text":"hi"}]}]}""", Bedrock()),
            ["ollama"] = (Urls.Ollama, ChatRequest, Ollama()),
            ["cohere"] = (Urls.Cohere, ChatRequest, Cohere()),
        };

    private static byte[] OpenAIChat() =>
        Events(
            """{"choices":[{"delta":{"content":"Hel"}}],"usage":{"prompt_tokens":12,"completion_tokens":1}}""",
            """
            {"choices":[{"delta":{"content":"lo","tool_calls":[{"index":0,"id":"c",
            "function":{"name":"f","arguments":"{\"a\":1}"}}]},"finish_reason":"tool_calls"}],
            "usage":{"prompt_tokens":12,"completion_tokens":7}}
            """
        );

    private static byte[] OpenAIResponses() =>
        Events(
            """{"type":"response.output_text.delta","delta":"Hello"}""",
            """
            {"type":"response.completed","response":{"status":"completed","output":[
            {"type":"message","content":[{"type":"output_text","text":"Hello"}]},
            {"type":"function_call","call_id":"c","name":"f","arguments":"{\"a\":1}"}],
            "usage":{"input_tokens":12,"output_tokens":7}}}
            """
        );

    private static byte[] Anthropic() =>
        Events(
            """
            {"type":"message_start","message":{"usage":{"input_tokens":2,"cache_read_input_tokens":10,"output_tokens":1}}}
            """,
            """{"type":"content_block_delta","index":0,"delta":{"text":"Hello"}}""",
            """{"type":"content_block_start","index":1,"content_block":{"type":"tool_use","id":"c","name":"f","input":{}}}""",
            """{"type":"content_block_delta","index":1,"delta":{"partial_json":"{\"a\":1}"}}""",
            """{"type":"message_delta","delta":{"stop_reason":"tool_use"},"usage":{"output_tokens":7}}"""
        );

    private static byte[] Gemini() =>
        Encoding.UTF8.GetBytes(
            """
            [{"candidates":[{"content":{"parts":[{"text":"hmm","thought":true},{"text":"Hello"}]}}]},
             {"candidates":[{"content":{"parts":[{"functionCall":{"name":"f","args":{"a":1}}}]},"finishReason":"STOP"}],
              "usageMetadata":{"promptTokenCount":12,"candidatesTokenCount":3,"thoughtsTokenCount":4}}]
            """
        );

    private static byte[] Bedrock() =>
        AwsFrames.Events(
            """{"contentBlockIndex":0,"delta":{"text":"Hello"}}""",
            """{"contentBlockIndex":1,"start":{"toolUse":{"toolUseId":"c","name":"f"}}}""",
            """{"contentBlockIndex":1,"delta":{"toolUse":{"input":"{\"a\":1}"}}}""",
            """{"stopReason":"tool_use"}""",
            """{"usage":{"inputTokens":12,"outputTokens":7}}"""
        );

    private static byte[] Ollama() =>
        Encoding.UTF8.GetBytes(
            """
            {"message":{"content":"Hello","tool_calls":[{"function":{"name":"f","arguments":{"a":1}}}]},"done":false}
            {"message":{"content":""},"done":true,"done_reason":"stop","prompt_eval_count":12,"eval_count":7}
            """
        );

    private static byte[] Cohere() =>
        Events(
            """{"type":"content-delta","delta":{"message":{"content":{"text":"Hello"}}}}""",
            """
            {"type":"tool-call-start","index":0,
            "delta":{"message":{"tool_calls":{"id":"c","function":{"name":"f","arguments":"{\"a\":1}"}}}}}
            """,
            """
            {"type":"message-end","delta":{"finish_reason":"TOOL_CALL",
            "usage":{"billed_units":{"input_tokens":12,"output_tokens":7},"tokens":{"input_tokens":900}}}}
            """
        );

    // An event's data is one line, however it is wrapped here.
    private static byte[] Events(params string[] data) =>
        Encoding.UTF8.GetBytes(Wire.Events(data.Select(json => json.ReplaceLineEndings(""))));
}
