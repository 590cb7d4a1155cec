using System.ClientModel;
using System.Globalization;
using Microsoft.Extensions.AI;
using OpenAI.Chat;
using Samples;
using Stakeout;

namespace RefundLoop;

/// <summary>An agent with a bug: unless it is fixed, it cannot read an amount with a decimal comma.</summary>
internal sealed class RefundAgent(ModelService model, StakeoutMonitor monitor, bool isFixed)
{
    public async Task<string> AnswerAsync(string question)
    {
        using var chat = new ChatClient(model.Model, new ApiKeyCredential(model.ApiKey), new() { Endpoint = model.Endpoint })
            .AsIChatClient()
            .AsBuilder()
            .UseFunctionInvocation(configure: loop => loop.MaximumConsecutiveErrorsPerRequest = 0)
            .UseStakeout(monitor)
            .Build();
        var refund = AIFunctionFactory.Create(Refund, "refund", "Refunds an amount, given as the customer wrote it.");
        var response = await chat.GetResponseAsync(question, new() { Tools = [refund] });
        return response.Text;
    }

    private decimal Refund(string amount)
    {
        if (isFixed)
        {
            amount = amount.Replace(',', '.');
        }

        return decimal.Parse(amount, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture);
    }
}
