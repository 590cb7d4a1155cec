using System.Net;
using System.Text;
using Microsoft.SemanticKernel;

namespace SupportAgent;

/// <summary>A support agent that streams its answers and remembers the conversation. It knows nothing of Stakeout.</summary>
internal sealed class Agent(Kernel kernel)
{
    private const string Instructions = "You answer a shop's customers in one or two sentences. Look facts up with your tools.";

    private static readonly KernelFunction Support = KernelFunctionFactory.CreateFromPrompt(
        new PromptTemplateConfig
        {
            Name = "support",
            Template = $"""<message role="system">{Instructions}</message>""" + "{{$history}}",
            InputVariables = [new() { Name = "history", AllowDangerouslySetContent = true }],
            ExecutionSettings =
            {
                [PromptExecutionSettings.DefaultServiceId] = new() { FunctionChoiceBehavior = FunctionChoiceBehavior.Auto() },
            },
        }
    );

    private readonly StringBuilder _history = new();

    public async IAsyncEnumerable<string> AnswerAsync(string question)
    {
        Remember("user", question);
        var answer = new StringBuilder();
        await foreach (var chunk in kernel.InvokeStreamingAsync(Support, new() { ["history"] = _history.ToString() }))
        {
            answer.Append(chunk);
            yield return chunk.ToString();
        }

        Remember("assistant", answer.ToString());
    }

    private void Remember(string role, string text) =>
        _history.Append("<message role=\"").Append(role).Append("\">").Append(WebUtility.HtmlEncode(text)).Append("</message>");
}
