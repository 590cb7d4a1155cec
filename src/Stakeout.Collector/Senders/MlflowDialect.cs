using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Senders;

/// <summary>MLflow Tracing, which writes every attribute as JSON, a string too.</summary>
internal sealed class MlflowDialect : ISenderDialect
{
    private const string Type = "mlflow.spanType";

    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.FallbackOperation] = [Type],
            [SpanField.RunName] = ["mlflow.traceName"],
            [SpanField.ThreadId] = ["mlflow.trace.session"],
            [SpanField.UserId] = ["mlflow.trace.user"],

            // Its autologging copies a request's settings to the span under their bare names.
            [SpanField.Namespace] = ["mlflow", "model", "stream", "temperature", "top_p", "max_tokens", "tools", "tool_choice"],
            [SpanField.Inputs] = ["mlflow.spanInputs"],
            [SpanField.Outputs] = ["mlflow.spanOutputs"],
            [SpanField.Provider] = ["mlflow.llm.provider"],
            [SpanField.RequestModel] = ["mlflow.llm.model"],
            [SpanField.ParametersJson] = ["invocation_params"],
            [SpanField.ToolDefinitions] = ["mlflow.chat.tools"],
        };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (attributes.Text(Type, "mlflow.traceRequestId") is null)
        {
            return span;
        }

        foreach (var (name, value) in attributes.ToList())
        {
            attributes[name] = value == "null" ? "" : JsonText.Unquote(value);
        }

        // A span that the app opened without a type is a step all the same.
        attributes.Supply(Type, "UNKNOWN");
        RestateUsage(attributes);

        using var cost = SpanJson.TryParse(attributes.Text("mlflow.llm.cost"));
        attributes.Supply(Attr.Cost, cost?.RootElement.Get("total_cost"u8).AsJson());
        return span;
    }

    private static void RestateUsage(Attributes attributes)
    {
        using var document = SpanJson.TryParse(attributes.Text("mlflow.chat.tokenUsage"));
        if (document is null)
        {
            return;
        }

        var usage = document.RootElement;
        attributes.Supply(Attr.InputTokens, usage.Get("input_tokens"u8).AsJson());
        attributes.Supply(Attr.OutputTokens, usage.Get("output_tokens"u8).AsJson());
        attributes.Supply("gen_ai.usage.total_tokens", usage.Get("total_tokens"u8).AsJson());
        attributes.Supply(Attr.CacheReadTokens, usage.Get("cache_read_input_tokens"u8).AsJson());
        attributes.Supply(Attr.CacheCreationTokens, usage.Get("cache_creation_input_tokens"u8).AsJson());
    }
}
