using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.SemanticKernel;
using Samples;
using Stakeout;
using SupportAgent;

using var model = ModelService.Start(Script.Answer);

var builder = Host.CreateApplicationBuilder(args);
builder.Logging.SetMinimumLevel(LogLevel.Warning);
builder.Services.AddStakeout();
builder.Services.AddOpenAIChatCompletion(model.Model, model.Endpoint, model.ApiKey);
builder.Services.AddKernel().Plugins.AddFromType<Orders>();
builder.Services.AddTransient<Agent>();

using var host = builder.Build();
await host.StartAsync();

var monitor = host.Services.GetRequiredService<StakeoutMonitor>();
var agent = host.Services.GetRequiredService<Agent>();
var threadId = builder.Configuration["thread"] ?? $"thread_{Guid.NewGuid().ToString("N")[..8]}";

// Optional: without it each turn is still a run, but the turns are not one conversation.
using (monitor.BeginThread(threadId))
{
    foreach (var question in new[] { "Where is order 1042?", "It is late. Can I get a refund?", "Thank you!" })
    {
        Console.Write($"Customer: {question}\nAgent:    ");
        await foreach (var chunk in agent.AnswerAsync(question))
        {
            Console.Write(chunk);
        }

        Console.WriteLine();
    }
}

await ThreadPrinter.PrintAsync(monitor, threadId);
await host.StopAsync();
