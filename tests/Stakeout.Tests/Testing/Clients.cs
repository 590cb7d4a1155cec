using System.ClientModel;
using Microsoft.Agents.AI;
using Microsoft.Extensions.AI;
using Microsoft.SemanticKernel;
using OpenAI.Responses;

namespace Stakeout.Tests.Testing;

/// <summary>The real SDKs, each asked one question with no wiring.</summary>
internal static class Clients
{
    public static readonly string[] Names = ["openai", "responses", "anthropic", "gemini", "ollama", "kernel", "agent"];

    public static IChatClient OpenAI(Uri address) =>
        new OpenAI.Chat.ChatClient(
            "gpt-4o",
            new ApiKeyCredential("sk-none"),
            new() { Endpoint = new(address, "v1") }
        ).AsIChatClient();

    public static Kernel Kernel(Uri address, Func<string, string> weather)
    {
        var builder = Microsoft
            .SemanticKernel.Kernel.CreateBuilder()
            .AddOpenAIChatCompletion("gpt-4o", new Uri(address, "v1"), "none");
        builder.Plugins.AddFromFunctions(
            "tools",
            [KernelFunctionFactory.CreateFromMethod((string city) => weather(city), "weather")]
        );
        return builder.Build();
    }

    public static async Task<string> AskAsync(this Kernel kernel, string question, bool streamed = false)
    {
        KernelArguments arguments = new(new PromptExecutionSettings { FunctionChoiceBehavior = FunctionChoiceBehavior.Auto() });
        var function = KernelFunctionFactory.CreateFromPrompt(question, functionName: "ask");
        return streamed
            ? string.Concat(await kernel.InvokeStreamingAsync(function, arguments).ToListAsync())
            : $"{await kernel.InvokeAsync(function, arguments)}";
    }

    public static async Task<string> AskAsync(string name, Uri address, string question, bool streamed)
    {
        var root = address.ToString().TrimEnd('/');
        if (name == "kernel")
        {
            return await Kernel(address, _ => "rain").AskAsync(question, streamed);
        }

        if (name == "responses")
        {
            return await RespondAsync(address, question, streamed);
        }

        if (name == "agent")
        {
            var agent = OpenAI(address)
                .AsAIAgent("Be brief.", "helper", tools: [AIFunctionFactory.Create((string city) => "rain", "weather")]);
            return streamed
                ? string.Concat(await agent.RunStreamingAsync(question).ToListAsync())
                : (await agent.RunAsync(question)).Text;
        }

        using var chat = name switch
        {
            "openai" => OpenAI(address),
            "anthropic" => new Anthropic.AnthropicClient { ApiKey = "none", BaseUrl = root }.AsIChatClient("claude-haiku-4-5"),
            "gemini" => new Google.GenAI.Client(apiKey: "none", httpOptions: new() { BaseUrl = root }).AsIChatClient(
                "gemini-2.5-flash"
            ),
            _ => new OllamaSharp.OllamaApiClient(address, "llama3"),
        };
        using var loop = new FunctionInvokingChatClient(chat);
        ChatOptions options = new() { Tools = [AIFunctionFactory.Create((string city) => "rain", "weather")] };
        return (
            streamed
                ? await loop.GetStreamingResponseAsync(question, options).ToChatResponseAsync()
                : await loop.GetResponseAsync(question, options)
        ).Text;
    }

#pragma warning disable OPENAI001 // The Responses client is marked as experimental.
    private static async Task<string> RespondAsync(Uri address, string question, bool streamed)
    {
        var client = new ResponsesClient(new ApiKeyCredential("none"), new() { Endpoint = new(address, "v1") });
        List<ResponseItem> items = [ResponseItem.CreateUserMessageItem(question)];
        var call = (await NextAsync()).OutputItems.OfType<FunctionCallResponseItem>().Single();
        items.AddRange([call, ResponseItem.CreateFunctionCallOutputItem(call.CallId, "rain")]);
        return (await NextAsync()).GetOutputText();

        async Task<ResponseResult> NextAsync()
        {
            var options = new CreateResponseOptions("gpt-4o", items)
            {
                StreamingEnabled = streamed,
                Tools = { ResponseTool.CreateFunctionTool("weather", BinaryData.FromString("{}"), false) },
            };
            return streamed
                ? (
                    await client.CreateResponseStreamingAsync(options).OfType<StreamingResponseCompletedUpdate>().SingleAsync()
                ).Response
                : await client.CreateResponseAsync(options);
        }
    }
#pragma warning restore OPENAI001
}
